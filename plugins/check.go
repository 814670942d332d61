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
	productsBefore := session.Products(ctx)
	began := time.Now()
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
	report.Tests = []Test{
		{Name: "symmetry", Error: findings.Asymmetry, Allowed: examine.Tolerance},
		{Name: "linearity", Error: findings.Nonlinearity, Allowed: examine.Tolerance},
	}
	for _, c := range r.claims() {
		measured, err := c.measure(ctx, r)
		if err != nil {
			return report, err
		}
		report.Tests = append(report.Tests, Test{Name: c.name, Error: measured, Allowed: c.allowed})
	}
	report.Product, err = timeProduct(ctx, r)
	report.Products = session.Products(ctx) - productsBefore
	return report, err
}

// claim is a property of a plugin, with the way to measure its relative error.
type claim struct {
	name    string
	allowed float64
	measure func(ctx context.Context, r *remote) (float64, error)
}

// claims returns repeatability, which every plugin owes, and what its description adds.
func (r *remote) claims() []claim {
	claims := []claim{{"repeatability", 0, repeatError}}
	if r.AcceptsFloat32() {
		claims = append(claims, claim{"float32", 1e-3, float32Error})
	}
	if r.description.GetSpectrum() != nil {
		claims = append(claims, claim{"spectrum", 1e-5, spectrumError})
	}
	if r.description.GetHasEntries() {
		claims = append(claims, claim{"entries", examine.Tolerance, entriesError})
	}
	return claims
}

func repeatError(ctx context.Context, r *remote) (float64, error) {
	return difference(ctx, r, r, framework.Float64)
}

func float32Error(ctx context.Context, r *remote) (float64, error) {
	return difference(ctx, r, r, framework.Float32)
}

func entriesError(ctx context.Context, r *remote) (float64, error) {
	matrix, err := r.entries()
	if err != nil {
		return 0, err
	}
	return difference(ctx, r, matrix, framework.Float64)
}

// spectrumError returns how far the eigenvalues are seen to lie outside the claimed interval.
func spectrumError(ctx context.Context, r *remote) (float64, error) {
	op := bounded{r}
	bounds, err := operators.Lanczos(ctx, op, 20, 1)
	seen, claimed := bounds.Inner, op.Spectrum()
	outside := max(0, claimed.Low-seen.Low, seen.High-claimed.High)
	return outside / max(-seen.Low, seen.High, math.SmallestNonzeroFloat64), err
}

// difference compares a product with a, in float64, and one with b in the given precision, relative to the larger.
func difference(ctx context.Context, a, b framework.Operator, precision framework.Precision) (float64, error) {
	first, err := sampleProduct(ctx, a, framework.Float64)
	if err != nil {
		return 0, err
	}
	second, err := sampleProduct(ctx, b, precision)
	if err != nil {
		return 0, err
	}
	size := max(blocks.Dot(ctx, first, first), blocks.Dot(ctx, second, second), math.SmallestNonzeroFloat64)
	squaredDistance := blocks.Combine(ctx, -1, first, 1, second)
	return math.Sqrt(squaredDistance / size), nil
}

// sampleProduct applies an operator to a random block that is always the same, and returns the product in float64.
func sampleProduct(ctx context.Context, op framework.Operator, precision framework.Precision) (framework.Block, error) {
	const cols = 3
	src := framework.NewBlock(op.Dim(), cols, precision)
	blocks.Gaussian(ctx, src, framework.Draw{Index: draws.ForStart + 1})
	dst := blocks.Like(ctx, src)
	if err := framework.Apply(ctx, op, dst, src); err != nil {
		return framework.Block{}, err
	}
	product := framework.NewBlock(op.Dim(), cols, framework.Float64)
	blocks.CopyColumns(ctx, product, dst, 0, nil)
	return product, nil
}

// timeProduct returns the median time of as many products as fit in a second, from 3 to 25.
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
