// Package semidefinite shows that a symmetric matrix plus a diagonal has no negative eigenvalue.
// Every bound of Max-Cut rests on that.
package semidefinite

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/dense"
	"github.com/entrosdp/entrosdp/internal/draws"
)

// ErrIndefinite is the answer for a matrix that has a negative eigenvalue, or one within rounding of 0.
var ErrIndefinite = errors.New("the matrix A − diag λ has a negative eigenvalue")

// IsDominant reports whether each diagonal entry outweighs the rest of its row, which proves the claim.
func IsDominant(rows framework.SparseRows, diagonal []float64) bool {
	for i, d := range diagonal {
		if d < floats.Norm(rows.Value[rows.Start[i]:rows.Start[i+1]], 1) {
			return false
		}
	}
	return true
}

// CholeskyErrors returns a diagonal that outweighs the backward error E of a Cholesky factorization that succeeds.
// With d the roots of the matrix's diagonal, |Eᵢⱼ| ≤ γ·dᵢ·dⱼ for a γ of about (n + 1)·2⁻⁵³ (Demmel, 1989). And
// diag(γ·dᵢ·Σd) − E is positive semidefinite, since it is diagonally dominant.
func CholeskyErrors(diagonal []float64) []float64 {
	errs := make([]float64, len(diagonal))
	for i, d := range diagonal {
		errs[i] = math.Sqrt(math.Abs(d))
	}
	floats.Scale(0x1p-52*float64(len(diagonal)+4)*floats.Sum(errs), errs)
	return errs
}

// The dense matrix of this many rows takes 3.2 GB.
const mostCholeskyRows = 20000

// ByCholesky factors rows + diag(diagonal) densely. Success proves the claim for a diagonal raised by [CholeskyErrors].
func ByCholesky(ctx context.Context, rows framework.SparseRows, diagonal []float64) error {
	n := len(diagonal)
	if n > mostCholeskyRows {
		const text = "Cholesky takes up to %d vertices, and this graph has %d: use lanczos"
		return framework.Refusal(fmt.Sprintf(text, mostCholeskyRows, n))
	}
	matrix := framework.NewBlock(n, n, framework.Float64)
	for i, d := range diagonal {
		matrix.Float64[i*n+i] = d
		for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
			matrix.Float64[i*n+int(rows.Column[e])] += rows.Value[e]
		}
	}
	definite, err := dense.Cholesky(ctx, matrix)
	if err == nil && !definite {
		return ErrIndefinite
	}
	return err
}

// ByLanczos proves the claim for op − diag(multipliers), in a positive metric, but for the given probability.
func ByLanczos(ctx context.Context, op framework.Operator, multipliers, metric []float64, failure float64) error {
	// The start is drawn from the certificate itself, so that none can be built to hide from it.
	var seed uint64
	for _, lambda := range multipliers {
		stream := blocks.NewStream(framework.Draw{Seed: seed, Index: math.Float64bits(lambda)}, 0)
		seed = stream.Uint64()
	}
	process, err := (&Slack{Cost: op}).StartLanczos(ctx, multipliers, metric, seed, draws.ForCertificate)
	if err != nil {
		return err
	}
	defer process.Close(ctx)
	for {
		if err := process.Advance(ctx, process.Steps()+4+process.Steps()/32); err != nil {
			return err
		}
		switch {
		case process.Proves(0, failure):
			return nil
		case process.Refutes(-1e-10):
			return ErrIndefinite
		case process.Exhausted() || process.Steps() > MostSteps:
			return undecided(op)
		}
	}
}

// undecided is the error of a Lanczos check that could not tell. It names Cholesky only where that can run.
func undecided(op framework.Operator) error {
	const cause = "the certificate is too close to singular for Lanczos to decide"
	if _, shown := op.(framework.RowAccess); shown && op.Dim() <= mostCholeskyRows {
		return errors.New(cause + ": use cholesky")
	}
	return errors.New(cause)
}
