package dense

// This file decomposes one dense symmetric matrix by the method of LAPACK's Dsyev: Householder reflections
// reduce it to a tridiagonal matrix, whose eigenvalues the QL or QR iteration then finds.
//
// The steps are taken one by one, because gonum 0.17 fails on a part of the tridiagonal matrix that is so small or
// so large that it must be rescaled. Dsterf panics there, and Dsteqr goes on to rescale the eigenvalues of later
// parts too. No such part is left for them to see. On other matrices the results are those of Dsyev, bit for bit.

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"
)

var errNoConvergence = errors.New("the eigendecomposition did not converge")

// workPerRow is the size of the workspace with which LAPACK uses its blocked reduction.
const workPerRow = 34

// Eigen returns the eigenvalues, ascending, and eigenvectors of a symmetric matrix given by its upper half.
func Eigen(square *mat.Dense) ([]float64, *mat.Dense, error) {
	n, _ := square.Dims()
	vectors := mat.NewDense(n, n, nil)
	for i := range n {
		copy(vectors.RawRowView(i)[i:], square.RawRowView(i)[i:])
	}
	values := make([]float64, n)
	if !decomposeSquare(vectors.RawMatrix().Data, values, make([]float64, workPerRow*n), true) {
		return nil, nil, errNoConvergence
	}
	return values, vectors, nil
}

// decomposeSquare finds the eigenvalues of a square of len(values) rows, at least one.
// It overwrites the square, with the eigenvectors if they are wanted.
func decomposeSquare(square, values, work []float64, withVectors bool) (converged bool) {
	var impl gonum.Implementation
	n := len(values)
	exponent := rescale(square)
	offDiagonal, reflectors, rest := work[:n], work[n:2*n], work[2*n:]
	impl.Dsytrd(blas.Upper, n, square, n, values, offDiagonal, reflectors, rest, len(rest))
	splitTinyParts(values, offDiagonal)
	if withVectors {
		impl.Dorgtr(blas.Upper, n, square, n, reflectors, rest, len(rest))
		converged = impl.Dsteqr(lapack.EVOrig, n, values, offDiagonal, square, n, work[n:])
	} else {
		converged = impl.Dsterf(n, values, offDiagonal)
	}
	for i, value := range values {
		values[i] = math.Ldexp(value, exponent)
	}
	return converged
}

// rescale divides entries whose largest is extreme by a power of two, and returns its exponent.
func rescale(entries []float64) (exponent int) {
	largest := floats.Norm(entries, math.Inf(1))
	if largest >= 1e-50 && largest <= 1e50 {
		return 0
	}
	_, exponent = math.Frexp(largest)
	for i, entry := range entries {
		entries[i] = math.Ldexp(entry, -exponent)
	}
	return exponent
}

// splitTinyParts uncouples the rows of a tridiagonal matrix that gonum might rescale. The reduction can leave such
// rows even if no entry was extreme. After rescale, this moves an eigenvalue by under 1e-70 of the matrix's norm.
func splitTinyParts(diagonal, offDiagonal []float64) {
	const tiny = 1e-121 // gonum rescales under 2⁻⁴⁰⁵, which is 1.2e-122
	for i, coupling := range offDiagonal[:len(diagonal)-1] {
		if max(math.Abs(diagonal[i]), math.Abs(coupling), math.Abs(diagonal[i+1])) < tiny {
			offDiagonal[i] = 0
		}
	}
}
