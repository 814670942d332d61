package plugins

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/examine"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/operators"
)

// Report is what [Plugin.Check] found.
type Report struct {
	Dim       int
	Transport string // "shared memory" or "messages"
	Tests     []Test
	// Start is the time to the first answer. Product is the median for 16 columns in the fastest precision.
	Start, Product time.Duration
	Products       int64 // in columns
}

// Test is one property of the matrix, with its relative error.
type Test struct {
	Name    string  `json:"name"`
	Error   float64 `json:"error"`
	Allowed float64 `json:"allowed"`
}

// Passed reports whether the error is allowed.
func (t Test) Passed() bool { return t.Error <= t.Allowed }

// Check starts the program, measures its symmetry, linearity, repeatability and speed, tests what
// else it claims, and stops it. A test that is not passed is no error.
func (p Plugin) Check(ctx context.Context) (report Report, err error) {
	ctx = session.Begin(ctx, 0)
	began, before := time.Now(), session.Products(ctx)
	r, err := p.start(ctx)
	if err != nil {
		return report, err
	}
	defer func() { err = errors.Join(err, r.Close()) }()
	report = Report{Dim: r.Dim(), Transport: r.transport(), Start: time.Since(began)}
	findings, err := examine.Operator(ctx, r, 8)
	if err != nil {
		return report, err
	}
	report.Tests = []Test{{"symmetry", findings.Asymmetry, examine.Tolerance}, {"linearity", findings.Nonlinearity, examine.Tolerance}}
	for _, claim := range []struct {
		Test
		made    bool
		measure func() (float64, error)
	}{
		{Test{Name: "repeatability"}, true, func() (float64, error) { return difference(ctx, r, r, framework.Float64) }},
		{Test{Name: "float32", Allowed: 1e-3}, r.AcceptsFloat32(), func() (float64, error) { return difference(ctx, r, r, framework.Float32) }},
		{Test{Name: "spectrum", Allowed: 1e-5}, r.description.GetSpectrum() != nil, func() (float64, error) { return overreach(ctx, bounded{r}) }},
		{Test{Name: "entries", Allowed: examine.Tolerance}, r.description.GetHasEntries(), func() (float64, error) {
			matrix, err := r.entries()
			if err != nil {
				return 0, err
			}
			return difference(ctx, r, matrix, framework.Float64)
		}},
	} {
		if claim.made {
			if claim.Error, err = claim.measure(); err != nil {
				return report, err
			}
			report.Tests = append(report.Tests, claim.Test)
		}
	}
	report.Product, err = timeProduct(ctx, r)
	report.Products = session.Products(ctx) - before
	return report, err
}

// difference compares a product with a, in float64, and one with b in the given precision.
func difference(ctx context.Context, a, b framework.Operator, precision framework.Precision) (float64, error) {
	const cols = 3
	var products [2]framework.Block
	for i, op := range []framework.Operator{a, b} {
		src := framework.NewBlock(op.Dim(), cols, [2]framework.Precision{framework.Float64, precision}[i])
		blocks.Gaussian(ctx, src, framework.Draw{Index: draws.ForStart + 1})
		dst := blocks.Like(ctx, src)
		if err := framework.Apply(ctx, op, dst, src); err != nil {
			return 0, err
		}
		products[i] = framework.NewBlock(op.Dim(), cols, framework.Float64)
		blocks.CopyColumns(ctx, products[i], dst, 0, nil)
	}
	size := max(blocks.Dot(ctx, products[0], products[0]), blocks.Dot(ctx, products[1], products[1]), math.SmallestNonzeroFloat64)
	return math.Sqrt(blocks.Combine(ctx, -1, products[0], 1, products[1]) / size), nil
}

// overreach returns how far the eigenvalues are seen to lie outside the claimed interval.
func overreach(ctx context.Context, op bounded) (float64, error) {
	bounds, err := operators.Lanczos(ctx, op, 20, 1)
	seen, claimed := bounds.Inner, op.Spectrum()
	return max(0, claimed.Low-seen.Low, seen.High-claimed.High) / max(-seen.Low, seen.High, math.SmallestNonzeroFloat64), err
}

func timeProduct(ctx context.Context, op framework.Operator) (time.Duration, error) {
	src := framework.NewBlock(op.Dim(), 16, framework.FastestPrecision(op))
	blocks.Gaussian(ctx, src, framework.Draw{})
	dst := blocks.Like(ctx, src)
	var times []time.Duration
	for first := time.Now(); len(times) < 3 || len(times) < 25 && time.Since(first) < time.Second; {
		began := time.Now()
		if err := framework.Apply(ctx, op, dst, src); err != nil {
			return 0, err
		}
		times = append(times, time.Since(began))
	}
	slices.Sort(times)
	return times[len(times)/2], nil
}
