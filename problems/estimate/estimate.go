// Package estimate finds the trace or the diagonal of a function of a symmetric matrix, with standard errors,
// from products alone.
//
// It scales the matrix to a moderate size (scaled.go), locates its spectrum (spectrum.go), and examines the function
// there (shape.go). Then it draws batches of probes (sampler.go) and pools them (pool.go), until their noise and
// the error of the matrix function (bias.go) are together within the tolerance.
package estimate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/chebyshev"
	"github.com/entrosdp/entrosdp/internal/deadline"
	"github.com/entrosdp/entrosdp/internal/examine"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/internal/sparse"
)

// The relative standard errors that are aimed at when [Options] names none.
const (
	TraceTolerance    = 0.01
	DiagonalTolerance = 0.05
)

// StageEstimate is the one stage of an estimate in a [framework.Record].
const StageEstimate = "estimate"

// Options composes an estimate. The zero value is the default one.
type Options struct {
	// Settings may leave any component nil. The estimator is then the square-root form where f is positive on the
	// spectrum, and the plain one elsewhere; naming that one changes nothing. Gap is the relative standard error to
	// reach, for each entry of a diagonal. Probes fixes their total, and Iterations the number of batches. An event's
	// Primal is the trace so far, and its Bounds.Gap the error. The Optimizer, Beta and Start are not used.
	framework.Settings
	// Scale multiplies the matrix; 0 means 1.
	Scale float64
}

// Result is an estimate: the values are exp(LogScale)·Values, and the same goes for their errors.
type Result struct {
	// Values has the trace alone, or this process's part of the diagonal.
	Values []float64
	// Errors are standard errors. They include the error of the matrix function.
	Errors []float64
	// LogScale is 0 unless the values are beyond the range of float64.
	LogScale float64
	// RelativeError is the largest of an entry. Where f changes sign, an entry counts as
	// no smaller than the root mean square of all.
	RelativeError float64
	// SquareRoot says whether the default estimator is that form.
	SquareRoot bool
	// UnitVectors says that the default estimator gave way to all n unit vectors,
	// which were fewer than the probes it needed.
	UnitVectors bool
	// Tolerance is that of the default matrix function, at the end.
	Tolerance float64

	Reason   framework.Reason
	Probes   int
	Products int64 // operator applications, in columns
}

// Trace estimates Tr f(A). When ctx ends it returns the estimate so far, with a Reason that says so.
// A matrix with an eigenvalue outside the domain of f is refused.
func Trace(ctx context.Context, a framework.Operator, f framework.Function, options Options) (*Result, error) {
	return run(ctx, a, f, options, false)
}

// Diagonal is [Trace] for each entry of diag f(A).
func Diagonal(ctx context.Context, a framework.Operator, f framework.Function, options Options) (*Result, error) {
	return run(ctx, a, f, options, true)
}

func (o Options) check(a framework.Operator, f framework.Function) error {
	switch {
	case a == nil || f == nil || a.Dim() < 0 || framework.ShareOf(a).Total < 1:
		return framework.Refusal("an estimate needs a function, and a matrix of at least one row")
	case !(math.Abs(o.Scale) <= math.MaxFloat64) || !(o.Gap >= 0 && o.Gap <= math.MaxFloat64):
		const text = "the scale %v and the tolerance %v must be finite, and the second not negative"
		return framework.Refusal(fmt.Sprintf(text, o.Scale, o.Gap))
	case o.Probes < 0 || o.Iterations < 0 || o.Threads < 0:
		return framework.Refusal("probes, iterations and threads must not be negative")
	}
	return nil
}

func run(
	ctx context.Context, a framework.Operator, f framework.Function, options Options, diagonal bool,
) (*Result, error) {
	if err := options.check(a, f); err != nil {
		return nil, err
	}
	ctx = session.Begin(ctx, options.Threads)
	options.Record.Begin(ctx, StageEstimate)
	s := newSampler(ctx, a, options, diagonal)
	if sparse.Parts(a) == nil { // an operator that hides its entries may not be symmetric
		if _, err := examine.Require(context.WithoutCancel(ctx), a, 4); err != nil {
			return nil, err
		}
	}
	err := s.prepare(ctx, a, f)
	if err == nil {
		s.result.Reason, err = s.sample(ctx)
	}

	tooSteep := errors.Is(err, chebyshev.ErrTooSteep)
	noEstimate := s.result.Probes == 0
	switch {
	case err == nil:
	case noEstimate && tooSteep:
		return nil, s.meter.h.tooSteep()
	case noEstimate && ctx.Err() != nil:
		return nil, fmt.Errorf("the run ended before the first probes were done, so there is no estimate: %w", ctx.Err())
	case noEstimate:
		return nil, err
	case tooSteep: // for a finer tolerance than the estimate so far has
		s.result.Reason = framework.Stalled
		err = nil
	case ctx.Err() != nil && errors.Is(err, ctx.Err()):
		s.result.Reason = deadline.ReasonFor(ctx)
		err = nil
	default:
		s.result.Reason = framework.Failed
	}
	s.result.Products = s.products(ctx)
	s.result.absorbScale(s.largestValue)
	return &s.result, err
}

// absorbScale multiplies the values by exp(LogScale), if float64 has the range for the largest.
func (r *Result) absorbScale(largest float64) {
	const largestLog = 700
	if !(math.Abs(r.LogScale+math.Log(cmp.Or(largest, 1))) < largestLog) {
		return
	}
	half := math.Exp(r.LogScale / 2) // the whole factor may overflow
	for i := range r.Values {
		r.Values[i] = r.Values[i] * half * half
		r.Errors[i] = r.Errors[i] * half * half
	}
	r.LogScale = 0
}
