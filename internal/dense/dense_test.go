package dense_test

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/internal/dense"
)

func TestGramAgreesWithGonum(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 30 {
		g, filled := mat.NewDense(1+r.IntN(150), 1+r.IntN(300), nil), r.Float64()*r.Float64()*2
		g.Apply(func(i, j int, _ float64) float64 {
			if r.Float64() > filled || (i/32+j/128)%3 == 2 {
				return 0
			}
			return r.NormFloat64()
		}, g)
		var rows [][]float64
		for i := range g.RawMatrix().Rows {
			rows = append(rows, g.RawRowView(i))
		}
		var want mat.Dense
		if want.Mul(g, g.T()); !mat.EqualApprox(mat.NewDense(len(rows), len(rows), dense.Gram(t.Context(), rows)), &want, 1e-12) {
			t.Errorf("G·Gᵀ is wrong for %d×%d", len(rows), len(rows[0]))
		}
	}
}
