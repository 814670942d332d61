package maxcut

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/reduce"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/relax"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/semidefinite"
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
	if err := checkClaim(adjacency, certificate, method); err != nil {
		return Proof{}, err
	}
	ctx = session.Begin(ctx, 0)
	before := session.Products(ctx)
	verify := verifyByProducts
	if _, shown := adjacency.(framework.RowAccess); shown {
		verify = verifyByRows
	}
	proof, err := verify(ctx, adjacency, certificate, method)
	if errors.Is(err, semidefinite.ErrIndefinite) {
		err = fmt.Errorf("%w: %w", ErrInvalidCertificate, err)
	}
	proof.Products = session.Products(ctx) - before
	return proof, err
}

func checkClaim(adjacency framework.Operator, certificate []float64, method Method) error {
	_, shown := adjacency.(framework.RowAccess)
	switch {
	case adjacency == nil:
		return errors.New("an adjacency matrix is needed")
	case !shown && method == Cholesky:
		return framework.Refusal("Cholesky needs a matrix that shows its entries: use lanczos")
	case !slices.Contains([]Method{"", Cholesky, Lanczos}, method):
		return framework.Refusal(fmt.Sprintf("unknown method %q; valid names: %s, %s", method, Cholesky, Lanczos))
	case len(certificate) != adjacency.Dim():
		return fmt.Errorf("%w: it has %d multipliers for %d vertices", ErrInvalidCertificate, len(certificate), adjacency.Dim())
	case !(floats.Norm(certificate, 1) <= 100*reduce.MostWeight):
		return fmt.Errorf("%w: a multiplier is not finite, or too large", ErrInvalidCertificate)
	}
	return nil
}

func checkSides(sides []int8, n int) error {
	if len(sides) != n || slices.ContainsFunc(sides, func(side int8) bool { return side&^1 != 0 }) {
		return fmt.Errorf("a cut needs a side, 0 or 1, for each of the %d vertices", n)
	}
	return nil
}

// CutWeight returns the weight of the edges between side 0 and side 1.
func CutWeight(ctx context.Context, adjacency framework.Operator, sides []int8) (float64, error) {
	if err := checkSides(sides, adjacency.Dim()); err != nil {
		return 0, err
	}
	if access, ok := adjacency.(framework.RowAccess); ok {
		return reduce.CutWeight(ctx, access.Rows(), sides), nil
	}
	side := framework.NewBlock(len(sides), 1, framework.Float64)
	product := framework.NewBlock(len(sides), 1, framework.Float64)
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

func verifyByProducts(ctx context.Context, adjacency framework.Operator, multipliers []float64, _ Method) (Proof, error) {
	r, err := relax.New(ctx, adjacency)
	if err != nil {
		return Proof{}, err
	}
	size := floats.Norm(multipliers, 1)
	metric := semidefinite.Metric(multipliers, size/float64(r.Len()))
	// The margin lets a certificate pass that is singular, or nearly so.
	margin := 0x1p-46 * float64(r.Len()+16)
	lowered := floats.AddScaledTo(make([]float64, r.Len()), multipliers, -margin, metric)
	if err := semidefinite.ByLanczos(ctx, adjacency, lowered, metric, FailureProbability); err != nil {
		return Proof{}, err
	}
	rounding := (r.SummationError(size+r.Absolute) + margin*floats.Sum(metric)) / 4
	bound := (r.Total-floats.Sum(multipliers))/4 + rounding
	return Proof{Bound: bound, Rounding: rounding, Method: Lanczos}, nil
}
