package maxcut_test

import (
	"bytes"
	"math"
	"os"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"

	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/formats"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

func readShared(t *testing.T, name string) *formats.Graph {
	t.Helper()
	return Must(formats.ReadGraph(bytes.NewReader(Must(os.ReadFile(Shared(t, name)))), name, formats.Options{}))
}

func parse(text string) float64 { return Must(strconv.ParseFloat(text, 64)) }

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-9*max(math.Abs(a), math.Abs(b)) }

// graphOf builds a graph from triples of two vertices and a weight.
func graphOf(n int, triples ...float64) *operators.CSR {
	var edges []operators.Entry
	for ; len(triples) > 0; triples = triples[3:] {
		edges = append(edges, operators.Entry{Row: int32(triples[0]), Column: int32(triples[1]), Value: triples[2]})
	}
	return Must(operators.FromEntries(n, edges))
}

func weightOf(a *operators.CSR, sides []int8) (weight float64) {
	rows := a.Rows()
	for i := range a.Dim() {
		for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
			if j := int(rows.Column[e]); i < j && sides[i] != sides[j] {
				weight += rows.Value[e]
			}
		}
	}
	return weight
}

// largest tries every vector of n bits.
func largest(n int, objective func(bits []int8) float64) float64 {
	best, bits := math.Inf(-1), make([]int8, n)
	for code := range 1 << n {
		for i := range bits {
			bits[i] = int8(code >> i & 1)
		}
		best = max(best, objective(bits))
	}
	return best
}

// checkResult holds a result against an interval that has the relaxation's optimum.
func checkResult(t *testing.T, what string, a *operators.CSR, r *maxcut.Result, low, high float64) {
	t.Helper()
	if !(r.MeanRoundedCut <= r.Cut && r.Cut <= r.SDPValue && r.SDPValue <= high && low <= r.UpperBound) {
		t.Errorf("%s: mean %v, cut %v, SDP value %v and bound %v do not fit an optimum in [%v, %v]", what, r.MeanRoundedCut, r.Cut, r.SDPValue, r.UpperBound, low, high)
	}
	if weight := weightOf(a, r.Sides); !near(weight, r.Cut) {
		t.Errorf("%s: the cut weighs %v, and is reported as %v", what, weight, r.Cut)
	}
}

// checkCertificate finds the smallest eigenvalue of A − diag λ by dense algebra.
func checkCertificate(t *testing.T, what string, a *operators.CSR, r *maxcut.Result) {
	t.Helper()
	slack, size := Dense(a), floats.Norm(a.Rows().Value, 1)
	for i, lambda := range r.Certificate {
		slack.SetSym(i, i, slack.At(i, i)-lambda)
	}
	lowest, bound := Eigenvalues(t, slack)[0], (floats.Sum(a.Rows().Value)-floats.Sum(r.Certificate))/4
	if lowest < -1e-13*size || math.Abs(bound-r.UpperBound) > 1e-10*size {
		t.Errorf("%s: the certificate has the eigenvalue %v and gives %v for the bound %v", what, lowest, bound, r.UpperBound)
	}
}
