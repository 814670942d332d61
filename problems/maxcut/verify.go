package maxcut

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/blocks"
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
	access, ok := adjacency.(framework.RowAccess)
	switch {
	case adjacency == nil:
		return Proof{}, errors.New("an adjacency matrix is needed")
	case !ok && method == Cholesky:
		return Proof{}, framework.Refusal("Cholesky needs a matrix that shows its entries: use lanczos")
	case !slices.Contains([]Method{"", Cholesky, Lanczos}, method):
		return Proof{}, framework.Refusal(fmt.Sprintf("unknown method %q; valid names: %s, %s", method, Cholesky, Lanczos))
	case len(certificate) != adjacency.Dim():
		return Proof{}, fmt.Errorf("%w: it has %d multipliers for %d vertices", ErrInvalidCertificate, len(certificate), adjacency.Dim())
	case !(floats.Norm(certificate, 1) <= 1e305):
		return Proof{}, fmt.Errorf("%w: a multiplier is not finite, or too large", ErrInvalidCertificate)
	}
	ctx = session.Begin(ctx, 0)
	before := session.Products(ctx)
	if !ok {
		proof, err := verifyByProducts(ctx, adjacency, certificate)
		proof.Products = session.Products(ctx) - before
		return proof, err
	}
	m, err := newSlackMatrix(ctx, access.Rows(), adjacency, certificate)
	if err != nil {
		return Proof{}, err
	}
	if method == "" {
		if method = Cholesky; len(m.kept) > CholeskyLimit {
			method = Lanczos
		}
	}
	proof, err := m.prove(ctx, method)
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
	if err := proveByLanczos(ctx, adjacency, floats.AddScaledTo(make([]float64, r.Len()), multipliers, -margin, metric), metric); err != nil {
		return Proof{}, err
	}
	rounding := (r.summationError(size) + margin*floats.Sum(metric)) / 4
	return Proof{Bound: (r.total-floats.Sum(multipliers))/4 + rounding, Rounding: rounding, Method: Lanczos}, nil
}

// slackMatrix is A − diag λ, split into its diagonal and the reduction of its graph.
type slackMatrix struct {
	*reduction
	diagonal   []float64
	longestRow int
	edgeWeight float64 // Σ_{i<j} Aᵢⱼ
}

func newSlackMatrix(ctx context.Context, rows framework.SparseRows, adjacency framework.Operator, multipliers []float64) (*slackMatrix, error) {
	r, err := reduce(ctx, adjacency, plucked)
	if err != nil {
		return nil, err
	}
	m := &slackMatrix{reduction: r, diagonal: make([]float64, r.n), edgeWeight: 2*r.positive - r.absolute}
	for i, lambda := range multipliers {
		m.diagonal[i], m.longestRow = -lambda, max(m.longestRow, rows.Start[i+1]-rows.Start[i])
		loop := 0.0
		for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
			if int(rows.Column[e]) == i {
				loop += rows.Value[e]
			}
		}
		// A loop was added to λ, which then lost the digits under its last one.
		m.diagonal[i] += loop + 0x1p-50*math.Abs(loop)
	}
	return m, nil
}

// prove shows that the matrix is positive semidefinite once its diagonal is raised a little,
// and charges that to the bound. Each step works on a diagonal raised by a relative ε that
// bounds the step's backward error, and so proves its claim for one raised by 2ε.
func (m *slackMatrix) prove(ctx context.Context, method Method) (Proof, error) {
	epsilon, trace := 0x1p-52*float64(m.longestRow+8), floats.Sum(m.diagonal)
	proof := Proof{Method: method, Rounding: (2*epsilon+0x1p-52*float64(m.n))*trace/4 + 2*m.sumError}
	floats.Scale(1+epsilon, m.diagonal)
	for _, l := range m.leaves {
		if !(m.diagonal[l.vertex] > 0) {
			return Proof{}, errIndefinite
		}
		m.diagonal[l.parent] -= l.weight * (l.weight / m.diagonal[l.vertex])
	}
	if slices.ContainsFunc(m.diagonal, func(d float64) bool { return !(d >= 0) }) {
		return Proof{}, errIndefinite
	}
	pivots := make([]float64, len(m.kept))
	for i, v := range m.kept {
		if pivots[i] = m.diagonal[v] / m.unit; pivots[i] == 0 {
			return Proof{}, errIndefinite
		}
	}
	var err error
	switch rows := m.core.(framework.RowAccess).Rows(); {
	case isDominant(rows, pivots):
		proof.Method = Elimination
	case method == Cholesky:
		epsilon = 0x1p-52 * math.Pow(float64(len(pivots)+1), 2)
		floats.Scale(1+epsilon, pivots)
		proof.Rounding += 2 * epsilon * trace / 4
		err = proveByCholesky(ctx, rows, pivots)
	default:
		err = proveByLanczos(ctx, m.core, floats.ScaleTo(make([]float64, len(pivots)), -1, pivots), pivots)
	}
	if err != nil {
		return Proof{}, err
	}
	proof.Bound = m.edgeWeight/2 + trace/4 + proof.Rounding
	return proof, nil
}

var errIndefinite = fmt.Errorf("%w: A − diag λ has a negative eigenvalue", ErrInvalidCertificate)
