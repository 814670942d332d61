package maxcut_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

func vectorOf(values []int8) *mat.VecDense {
	x := mat.NewVecDense(len(values), nil)
	for i, value := range values {
		x.SetVec(i, float64(value))
	}
	return x
}

// checkModel compares with brute force. The sign is that of the direction in which the objective improves.
func checkModel(t *testing.T, model *maxcut.Model, searches bool, sign float64, low int8, objective func(x *mat.VecDense) float64) {
	t.Helper()
	best := sign * largest(model.Dim(), func(bits []int8) float64 {
		for i := range bits {
			bits[i] = low + bits[i]*(1-low)
		}
		return sign * objective(vectorOf(bits))
	})
	r := Must(model.Solve(t.Context(), maxcut.Options{}))
	if math.Abs(objective(vectorOf(r.Values))-r.Value) > 1e-12 || sign*(r.Bound-best) < -1e-12 || searches && math.Abs(r.Value-best) > 1e-12 {
		t.Errorf("value %v and bound %v, for the optimum %v", r.Value, r.Bound, best)
	}
	if !searches {
		return
	}
	if proof := Must(model.Verify(t.Context(), r.Cut.Certificate, "")); math.Abs(proof.Bound-r.Bound) > 1e-9 {
		t.Errorf("the bound %v is verified as %v", r.Bound, proof.Bound)
	}
}

func TestModelsAgainstBruteForce(t *testing.T) {
	for seed := range uint64(20) {
		n := 1 + int(seed%10)
		j, h := Weighted(n, 4, seed), Block(n, 1, framework.Float64, seed).Float64
		couplings, q := Dense(j), Dense(j)
		for i, linear := range h {
			q.SetSym(i, i, linear)
		}
		for _, searches := range []bool{true, false} {
			form := func(a *operators.CSR) framework.Operator {
				if searches {
					return a
				}
				return Callback(a)
			}
			checkModel(t, Must(maxcut.Ising(t.Context(), form(j), h)), searches, -1, -1, func(s *mat.VecDense) float64 {
				return mat.Inner(s, couplings, s)/2 + mat.Dot(s, mat.NewVecDense(n, h))
			})
			for sense, sign := range map[maxcut.Sense]float64{maxcut.Minimize: -1, maxcut.Maximize: 1} {
				model := Must(maxcut.QUBO(t.Context(), form(Must(operators.NewDense(q))), sense))
				checkModel(t, model, searches, sign, 0, func(x *mat.VecDense) float64 { return mat.Inner(x, q, x) })
			}
		}
	}
}

func TestIsingRefusesFieldsThatDoNotFit(t *testing.T) {
	for _, fields := range [][]float64{{1}, {1, 2, 3}, {1, math.NaN()}} {
		if _, err := maxcut.Ising(t.Context(), graphOf(2, 0, 1, 1), fields); err == nil {
			t.Errorf("the fields %v were taken", fields)
		}
	}
}

// The manual gives a QUBO's graph as [Q, −Q1; −1ᵀQ, 0], with the diagonal of Q.
func TestAQUBOsCertificateIsForTheDocumentedGraph(t *testing.T) {
	q := graphOf(3, 0, 0, -5, 1, 1, 4, 2, 2, -7, 0, 1, 2, 1, 2, -3, 0, 2, 1)
	documented := graphOf(4, 0, 0, -5, 1, 1, 4, 2, 2, -7, 0, 1, 2, 1, 2, -3, 0, 2, 1, 0, 3, 2, 1, 3, -3, 2, 3, 9)
	r := Must(Must(maxcut.QUBO(t.Context(), q, maxcut.Minimize)).Solve(t.Context(), maxcut.Options{}))
	checkCertificate(t, "QUBO", documented, r.Cut)
}
