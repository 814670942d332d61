package branch

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/internal/kernel"
)

// outlier is an eigenvalue far above the rest, such as the mean degree of a dense graph with positive weights. It alone
// would set the length of a step. So of the field κ·w·wᵀY that its excess κ gives, a step feels only a running mean.
// That changes no stationary point.
type outlier struct {
	excess float64 // 0 if there is none
	vector []float32
	// rest is by how much what is left of it shortens a step.
	rest float64
	// mean and latest are of wᵀY.
	mean, latest []float32
}

// With rows scaled to unit length, the eigenvalues of a random matrix end here.
const bulkEdge = 2

const (
	outlierRate = 0.15 // of the running mean, if the excess is as large as what is kept
	keptShare   = 1.0 / 3
	// The running mean swings if the vector leans on one row that is this much longer than the mean, as in a penalty model.
	longestRow = 4
)

// find takes some steps of the power method.
func (o *outlier) find(r *relaxation) {
	m := &r.matrix
	x, product := make([]float64, r.n), make([]float64, r.n)
	for i := range x {
		x[i] = 1 + 0.5*math.Sin(float64(i*i))
	}
	value := 0.0
	for range 12 {
		value = 0
		length := 0.0
		for i, scale := range r.scale {
			values, sum := m.Value[m.Start[i]:m.Start[i+1]], 0.0
			for e, j := range m.Column[m.Start[i]:m.Start[i+1]] {
				sum += float64(values[e]) * x[j]
			}
			value += sum * x[i]
			length += scale * x[i] * x[i]
			product[i] = sum/scale + bulkEdge*x[i]/2
		}
		value /= length
		floats.ScaleTo(x, 1/floats.Norm(product, math.Inf(1)), product)
	}
	o.rest = 1
	o.excess, o.vector, o.mean = 0, o.vector[:0], o.mean[:0]
	if !(value > 1.3*bulkEdge) {
		return
	}
	floats.MulTo(product, x, r.scale)
	kept := max(bulkEdge, keptShare*value)
	if slices.Max(r.scale) > longestRow*floats.Sum(r.scale)/float64(r.n) {
		kept = value
	}
	o.excess, o.rest = value-kept, (kept+bulkEdge)/(2*bulkEdge)
	length := math.Sqrt(floats.Dot(product, x))
	for _, entry := range product {
		o.vector = append(o.vector, float32(entry/length))
	}
}

// soften corrects the fields of a step.
func (o *outlier) soften(fields, y kernel.Matrix[float32]) {
	if o.excess == 0 {
		return
	}
	o.latest = sized(o.latest, y.Cols)
	clear(o.latest)
	latest := kernel.MatrixOf(o.latest, 1, y.Cols)
	kernel.AddProduct(latest, 1, kernel.MatrixOf(o.vector, 1, y.Rows), y)
	if len(o.mean) == 0 {
		o.mean = append(o.mean, o.latest...)
	}
	rate := min(outlierRate*bulkEdge*o.rest/o.excess, 0.2)
	kernel.Combine(rate, o.latest, 1-rate, o.mean)
	kernel.Combine(1, o.mean, -1, o.latest)
	kernel.AddProduct(fields, o.excess, kernel.MatrixOf(o.vector, y.Rows, 1), latest)
}
