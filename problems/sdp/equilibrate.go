package sdp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// logFit asks for exponents that bring many numbers near 1, as in the scaling of Curtis and Reid (1972). For the
// entries of the matrices it minimizes
//
//	Σ (log₂|Aₖ(i, j)| + eₖ + eᵢ + eⱼ)².
//
// Whatever scaling of the constraints and of the rows of X a problem comes in, the fit undoes it.
type logFit struct {
	unknowns int
	// Number e is scaled by 2 to the sum of the three unknowns involved[e].
	involved [][3]int32
	logs     []float64
}

func (f *logFit) add(size float64, matrix int, at place) {
	f.involved = append(f.involved, [3]int32{int32(matrix), at.row, at.column})
	f.logs = append(f.logs, math.Log2(size))
}

// solve returns the exponents. A number that stays far under 1 is more likely noise than a sign of scale, and so
// counts for less in the next round.
func (f *logFit) solve(ctx context.Context) ([]float64, error) {
	const rounds = 4
	const farUnder = 6 // in powers of two
	exponents := make([]float64, f.unknowns)
	weights := slices.Repeat([]float64{1}, len(f.logs))
	scaledLog := func(e int) float64 {
		u := f.involved[e]
		return f.logs[e] + exponents[u[0]] + exponents[u[1]] + exponents[u[2]]
	}
	target := make([]float64, len(f.logs))
	for range rounds {
		for e := range target {
			target[e] = -weights[e] * scaledLog(e)
		}
		change, err := f.fit(ctx, weights, target)
		if err != nil {
			return nil, err
		}
		floats.Add(exponents, change)
		settled := true
		for e := range weights {
			excess := max(1, -scaledLog(e)/farUnder)
			weights[e] = 1 / (excess * excess)
			settled = settled && excess == 1
		}
		if settled {
			break
		}
	}
	return exponents, nil
}

// fit solves one weighted least-squares problem, with its columns scaled to about unit length.
func (f *logFit) fit(ctx context.Context, weights, target []float64) ([]float64, error) {
	scale := make([]float64, f.unknowns)
	for e, unknowns := range f.involved {
		for _, u := range unknowns {
			scale[u] += weights[e] * weights[e]
		}
	}
	for u, square := range scale {
		if square > 0 {
			scale[u] = 1 / math.Sqrt(square)
		}
	}
	image := make([]float64, len(target))
	slope := make([]float64, f.unknowns)
	times := func(x []float64) ([]float64, error) {
		for e, u := range f.involved {
			image[e] = weights[e] * (scale[u[0]]*x[u[0]] + scale[u[1]]*x[u[1]] + scale[u[2]]*x[u[2]])
		}
		return image, nil
	}
	transposed := func(r []float64) ([]float64, error) {
		clear(slope)
		for e, unknowns := range f.involved {
			for _, u := range unknowns {
				slope[u] += scale[u] * weights[e] * r[e]
			}
		}
		return slope, nil
	}
	x, err := linearMap{f.unknowns, times, transposed}.leastSquares(ctx, target, 1e-4, 100)
	if err != nil {
		return nil, err
	}
	floats.Mul(x, scale)
	return x, nil
}

// widestExponent limits a congruence, so that it keeps the problem's numbers finite.
const widestExponent = 80

// equilibrium returns a diagonal D of powers of two for which the entries of each D·Aₖ·D are about equal in size.
// If whole is set, the cost counts as one more such matrix, and the targets as the entries of one more row.
func (p *program) equilibrium(ctx context.Context, whole bool) ([]float64, error) {
	// The unknowns are those of the rows, of the targets' row, of the cost and of the constraints.
	fit := logFit{unknowns: p.n + 2 + p.Len()}
	targetRow := int32(p.n)
	for k := costIndex; k < p.Len(); k++ {
		if k == costIndex && !whole {
			continue
		}
		matrix := p.n + 2 + k
		p.eachSize(k, func(at place, size float64) { fit.add(size, matrix, at) })
		if whole && k != costIndex && p.targets[k] != 0 {
			fit.add(math.Abs(p.targets[k]), matrix, place{targetRow, targetRow})
		}
	}
	exponents, err := fit.solve(ctx)
	if err != nil {
		return nil, err
	}
	diagonal := exponents[:p.n]
	middle := (floats.Min(diagonal) + floats.Max(diagonal)) / 2
	first := diagonal[0] - math.Round(diagonal[0]-middle) // so that equal exponents round alike
	for i, exponent := range diagonal {
		limited := max(-widestExponent, min(math.Round(exponent-first), widestExponent))
		diagonal[i] = math.Ldexp(1, int(limited))
	}
	return diagonal, nil
}

// A problem is solved as it is given unless the entries of its D differ by more than this factor.
const toleratedStretch = 64

// equilibrate replaces each matrix A by D·A·D, if the problem is badly scaled. The X that is then sought is D⁻¹·X·D⁻¹.
func (p *program) equilibrate(ctx context.Context) error {
	d, err := p.equilibrium(ctx, true)
	if err != nil || floats.Max(d) <= toleratedStretch*floats.Min(d) {
		return err
	}
	p.stretchBy(d)
	return nil
}

// evenOutDiagonal brings b within a factor of 4 of constant, if the constraints are diag X = b and it is far from that.
// A row of X that is much shorter than the rest would be lost in the error of a matrix function.
func (p *program) evenOutDiagonal() {
	diagonal, ok := p.specialForm().(diagonalView)
	if !ok || p.structure.Identity == nil || floats.Max(diagonal.targets) <= 16*floats.Min(diagonal.targets) {
		return
	}
	largest := floats.Max(diagonal.targets)
	d := make([]float64, p.n)
	for i, b := range diagonal.targets {
		exponent := max(-widestExponent, math.Round(math.Log2(b/largest)/2))
		d[i] = math.Ldexp(1, int(exponent))
	}
	p.stretchBy(d)
	p.structure.Identity = nil
	p.structure.Trace = 0
	p.findTrace()
}

// stretchBy replaces each matrix A by D·A·D for D = diag(d), and scales the constraints to unit norm again.
func (p *program) stretchBy(d []float64) {
	p.stretch = d
	for i, at := range p.costPlaces {
		p.costPart[i] *= d[at.row] * d[at.column]
	}
	for i, t := range p.sparse.terms {
		at := p.sparse.places[t.place]
		p.sparse.terms[i].value *= d[at.row] * d[at.column]
	}
	for k := range p.targets {
		p.normalize(k, p.sparse.norm(k))
	}
}
