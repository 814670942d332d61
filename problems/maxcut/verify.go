package maxcut

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/exact"
	"github.com/entrosdp/entrosdp/internal/session"
)

// Method is a way to show that a matrix is positive semidefinite.
type Method string

// The methods. The empty one means Cholesky up to [CholeskyLimit] vertices, and Lanczos beyond.
const (
	// Cholesky is deterministic, and costs n³/3.
	Cholesky Method = "cholesky"
	// Lanczos errs with probability at most [FailureProbability].
	Lanczos Method = "lanczos"
	// Elimination is reported when removing leaves left a diagonally dominant matrix or
	// none, so that no more was needed. It is deterministic.
	Elimination Method = "elimination"
)

// CholeskyLimit is the most vertices, leaves apart, for which Cholesky is the default.
const CholeskyLimit = 5000

// ErrInvalidCertificate is wrapped by the error for multipliers that prove nothing.
var ErrInvalidCertificate = errors.New("the certificate does not hold")

// Proof is a verified bound.
type Proof struct {
	Bound float64
	// Rounding is the part of Bound that covers rounding errors in the check.
	Rounding float64
	Method   Method
	Products int64
}

// Verify checks that A − diag(certificate) ⪰ 0 and returns the bound on every cut that
// follows, whoever made the certificate. Without [framework.RowAccess] the method is Lanczos.
func Verify(ctx context.Context, adjacency framework.Operator, certificate []float64, method Method) (Proof, error) {
	_, ok := adjacency.(framework.RowAccess)
	switch {
	case adjacency == nil:
		return Proof{}, errors.New("an adjacency matrix is needed")
	case !ok && method == Cholesky:
		return Proof{}, framework.Refusal("Cholesky needs a matrix that shows its entries: use lanczos")
	case !slices.Contains([]Method{"", Cholesky, Lanczos}, method):
		return Proof{}, framework.Refusal(fmt.Sprintf("unknown method %q; valid names: %s, %s", method, Cholesky, Lanczos))
	case len(certificate) != adjacency.Dim():
		return Proof{}, fmt.Errorf("%w: it has %d multipliers for %d vertices", ErrInvalidCertificate, len(certificate), adjacency.Dim())
	case !(floats.Norm(certificate, 1) <= 100*mostWeight):
		return Proof{}, fmt.Errorf("%w: a multiplier is not finite, or too large", ErrInvalidCertificate)
	}
	ctx = session.Begin(ctx, 0)
	before := session.Products(ctx)
	if !ok {
		proof, err := verifyByProducts(ctx, adjacency, certificate)
		proof.Products = session.Products(ctx) - before
		return proof, err
	}
	proof, err := verifyByRows(ctx, adjacency, certificate, method)
	proof.Products = session.Products(ctx) - before
	return proof, err
}

// CutWeight returns the weight of the edges between side 0 and side 1.
func CutWeight(ctx context.Context, adjacency framework.Operator, sides []int8) (float64, error) {
	if len(sides) != adjacency.Dim() || slices.ContainsFunc(sides, func(side int8) bool { return side&^1 != 0 }) {
		return 0, fmt.Errorf("a cut needs a side, 0 or 1, for each of the %d vertices", adjacency.Dim())
	}
	if access, ok := adjacency.(framework.RowAccess); ok {
		return cutWeight(ctx, access.Rows(), sides), nil
	}
	side, product := framework.NewBlock(len(sides), 1, framework.Float64), framework.NewBlock(len(sides), 1, framework.Float64)
	for i, s := range sides {
		side.Float64[i] = float64(s)
	}
	if err := framework.Apply(ctx, adjacency, product, side); err != nil {
		return 0, err
	}
	weight := 0.0
	for i, s := range sides {
		weight += float64(1-s) * product.Float64[i]
	}
	return blocks.Total(ctx, framework.ShareOf(adjacency), weight)
}

func verifyByProducts(ctx context.Context, adjacency framework.Operator, multipliers []float64) (Proof, error) {
	r, err := newRelaxation(ctx, adjacency)
	if err != nil {
		return Proof{}, err
	}
	size := floats.Norm(multipliers, 1)
	// The margin lets a certificate pass that is singular, or nearly so.
	metric, margin := metricFor(multipliers, size/float64(r.Len())), 0x1p-46*float64(r.Len()+16)
	if err := proveByLanczos(ctx, adjacency, floats.AddScaledTo(make([]float64, r.Len()), multipliers, -margin, metric), metric, FailureProbability); err != nil {
		return Proof{}, err
	}
	rounding := (r.summationError(size+r.absolute) + margin*floats.Sum(metric)) / 4
	return Proof{Bound: (r.total-floats.Sum(multipliers))/4 + rounding, Rounding: rounding, Method: Lanczos}, nil
}

// cappingGaps are tried in turn when Lanczos has to decide. A tie makes A − diag λ all but singular, and what is left
// when its excess is taken out is still definite if enough is left. The gap 0 takes nothing out.
var cappingGaps = []float64{framework.DefaultGap, stiffestGap, 0}

func verifyByRows(ctx context.Context, adjacency framework.Operator, multipliers []float64, method Method) (proof Proof, err error) {
	m, err := newSlackMatrix(ctx, adjacency, multipliers, 0)
	if err != nil {
		return Proof{}, err
	}
	if method == Cholesky || method == "" && len(m.kept) <= CholeskyLimit {
		return m.prove(ctx, Cholesky)
	}
	if m.absolute < tiedImbalance*m.positive {
		return m.prove(ctx, Lanczos)
	}
	for _, gap := range cappingGaps {
		m, err = newSlackMatrix(ctx, adjacency, multipliers, gap)
		if err != nil {
			return Proof{}, err
		}
		proof, err = m.prove(ctx, Lanczos)
		if err == nil || m.excesses == nil || ctx.Err() != nil {
			break
		}
	}
	return proof, err
}

// slackMatrix is A − diag λ, split into its diagonal and the reduction of its graph.
type slackMatrix struct {
	*reduction
	diagonal   []float64
	longestRow int
	edgeWeight exact.Sum // Σ_{i<j} Aᵢⱼ
}

func newSlackMatrix(ctx context.Context, adjacency framework.Operator, multipliers []float64, cappingGap float64) (*slackMatrix, error) {
	r, err := reduce(ctx, adjacency, reductionPlan{extent: plucked, gap: cappingGap})
	if err != nil {
		return nil, err
	}
	m, rows := &slackMatrix{reduction: r, diagonal: make([]float64, r.n)}, r.rows
	for i, lambda := range multipliers {
		m.longestRow = max(m.longestRow, rows.Start[i+1]-rows.Start[i])
		loop := 0.0
		for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
			if int(rows.Column[e]) == i {
				loop += rows.Value[e]
			} else if int(rows.Column[e]) > i {
				m.edgeWeight.Add(rows.Value[e])
			}
		}
		// A loop was added to λ, which then lost the digits under its last one.
		m.diagonal[i] = loop - lambda + 0x1p-50*math.Abs(loop)
	}
	return m, nil
}

// The core's weights are under 2²⁰ in its own unit, and the largest is over 2⁻²¹. A pivot is raised by the first of
// these, which covers every underflow. Lowering it to the second keeps it finite, and cannot make a proof wrong.
const (
	leastPivot   = 0x1p-100
	highestPivot = 0x1p200
)

// prove shows that the matrix is positive semidefinite once its diagonal is raised a little,
// and charges that to the bound. Each step works on a diagonal raised by an ε that
// bounds the step's backward error, and so proves its claim for one raised by 2ε.
func (m *slackMatrix) prove(ctx context.Context, method Method) (Proof, error) {
	n, trace := float64(m.n), floats.Sum(m.diagonal)
	relative := 0x1p-52 * float64(m.longestRow+8)
	underflow := math.SmallestNonzeroFloat64 * float64(m.longestRow+8)
	if m.largest == 0 { // nothing is computed
		underflow = 0
	}
	for i, d := range m.diagonal {
		m.diagonal[i] = d*(1+relative) + underflow
	}
	pivots, err := m.eliminate()
	if err != nil {
		return Proof{}, err
	}
	method, raised, err := m.proveCore(ctx, pivots, method)
	if err != nil {
		return Proof{}, err
	}
	rounding := (2*relative+0x1p-52*(n+8))*trace/4 + (n+2)*underflow + raised*m.unit/4
	bound := exact.AddUp(exact.ScaleUp(m.edgeWeight.Up(), 0.5), trace/4)
	return Proof{Bound: exact.AddUp(bound, rounding), Rounding: rounding, Method: method}, nil
}

// eliminate takes out the leaves and the excesses of ties, and returns the diagonal of the core in its unit.
func (m *slackMatrix) eliminate() ([]float64, error) {
	for _, l := range m.leaves {
		if !(m.diagonal[l.vertex] > 0) {
			return nil, errIndefinite
		}
		m.diagonal[l.parent] -= l.weight * (l.weight / m.diagonal[l.vertex])
	}
	for _, x := range m.excesses {
		m.diagonal[x.vertex] -= x.weight
		m.diagonal[x.other] -= x.weight
	}
	if slices.ContainsFunc(m.diagonal, func(d float64) bool { return !(d >= 0) }) {
		return nil, errIndefinite
	}
	pivots := make([]float64, len(m.kept))
	for i, v := range m.kept {
		pivots[i] = min(m.diagonal[v]/m.unit+leastPivot, highestPivot)
	}
	return pivots, nil
}

// proveCore returns the method that was needed, and by how much in all it raised the pivots.
func (m *slackMatrix) proveCore(ctx context.Context, pivots []float64, method Method) (_ Method, raised float64, err error) {
	raised = 2 * leastPivot * float64(len(pivots))
	rows := m.core.(framework.RowAccess).Rows()
	switch {
	case isDominant(rows, pivots):
		return Elimination, raised, nil
	case method == Cholesky:
		// Raising the pivots lets a singular matrix pass.
		errs := choleskyErrors(pivots)
		floats.Add(pivots, errs)
		raised += floats.Sum(errs) + floats.Sum(choleskyErrors(pivots))
		return Cholesky, raised, proveByCholesky(ctx, rows, pivots)
	}
	multipliers := floats.ScaleTo(make([]float64, len(pivots)), -1, pivots)
	return Lanczos, raised, proveByLanczos(ctx, m.core, multipliers, pivots, FailureProbability/float64(len(cappingGaps)))
}

var errIndefinite = fmt.Errorf("%w: A − diag λ has a negative eigenvalue", ErrInvalidCertificate)
