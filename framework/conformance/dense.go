package conformance

// This file has the small dense matrices that the checks hand to components, and the truth about them.

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
)

func gaussian(ctx context.Context, rows, cols int, precision framework.Precision, index uint64) framework.Block {
	b := framework.NewBlock(rows, cols, precision)
	blocks.Gaussian(ctx, b, framework.Draw{Index: index})
	return b
}

// distance returns ‖got − want‖ / ‖want‖, or NaN.
func distance(ctx context.Context, got framework.Block, want *mat.Dense) float64 {
	difference := blocks.ToMatrix(ctx, got)
	difference.Sub(difference, want)
	return mat.Norm(difference, 2) / max(mat.Norm(want, 2), math.SmallestNonzeroFloat64)
}

// multiply sets dst = m·src for blocks of either precision.
func multiply(ctx context.Context, dst framework.Block, m mat.Matrix, src framework.Block) {
	if src.Cols == 0 {
		return
	}
	product := framework.NewBlock(dst.Rows, dst.Cols, framework.Float64)
	blocks.View(product).Mul(m, blocks.ToMatrix(ctx, src))
	blocks.CopyColumns(ctx, dst, product, 0, nil)
}

// matrix is a dense operator with nothing but the required methods.
type matrix struct{ *mat.Dense }

func (m matrix) Dim() int { return m.RawMatrix().Rows }

func (m matrix) Apply(ctx context.Context, dst, src framework.Block) error {
	if err := framework.CheckBlocks(m, dst, src); err != nil {
		return err
	}
	multiply(ctx, dst, m.Dense, src)
	return nil
}

// taking returns the matrix as an operator whose fastest precision is the given one.
func (m matrix) taking(precision framework.Precision) framework.Operator {
	if precision == framework.Float32 {
		return eitherPrecision{m}
	}
	return m
}

// eitherPrecision is a dense operator that also takes Float32 blocks.
type eitherPrecision struct{ matrix }

func (eitherPrecision) AcceptsFloat32() bool { return true }

func (m eitherPrecision) Apply(ctx context.Context, dst, src framework.Block) error {
	if err := framework.CheckBlocks(m, dst, src); err != nil {
		return err
	}
	multiply(ctx, dst, m.Dense, src)
	return nil
}

// sampleRadius is about the distance of the ends of a sample matrix's spectrum from its centre.
const sampleRadius = 3

// sampleMatrix returns a sparse symmetric matrix whose spectrum is about centre ± sampleRadius.
func sampleMatrix(n int, centre float64) matrix {
	random := rand.New(rand.NewPCG(1, 1))
	m := mat.NewDense(n, n, nil)
	for i := range n {
		j := random.IntN(n)
		value := random.NormFloat64()
		m.Set(i, j, value)
		m.Set(j, i, value)
		m.Set(i, i, centre+random.Float64()-0.5)
	}
	return matrix{m}
}

// eigensystem is the decomposition U·diag(values)·Uᵀ of a matrix.
type eigensystem struct {
	values  []float64
	vectors mat.Dense
}

// diagonalize takes a sample matrix with finite entries, on which it cannot fail.
func diagonalize(m matrix) *eigensystem {
	var eigen mat.EigenSym
	eigen.Factorize(mat.NewSymDense(m.Dim(), m.RawMatrix().Data), true)
	system := &eigensystem{values: eigen.Values(nil)}
	eigen.VectorsTo(&system.vectors)
	return system
}

// function returns exp(−logScale)·f of the matrix.
func (e *eigensystem) function(f framework.Function, logScale float64) *mat.Dense {
	weights := make([]float64, len(e.values))
	for i, x := range e.values {
		if exp, ok := f.(framework.Exp); ok { // which may overflow without its scale
			weights[i] = math.Exp(exp.Rate*x - logScale)
		} else {
			weights[i] = f.At(x) * math.Exp(-logScale)
		}
	}
	var weighted, result mat.Dense
	weighted.Apply(func(_, j int, entry float64) float64 { return entry * weights[j] }, &e.vectors)
	result.Mul(&weighted, e.vectors.T())
	return &result
}
