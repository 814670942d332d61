package maxcut_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

func TestVerifyTellsRightFromWrong(t *testing.T) {
	for seed := range uint64(4) {
		a := Weighted(150, 2+2*float64(seed), seed)
		r := Must(maxcut.Solve(t.Context(), a, maxcut.Options{NoSearch: true}))
		// Raising every multiplier by the smallest eigenvalue, and a little more, just breaks the certificate.
		slack := Dense(a)
		for i, lambda := range r.Certificate {
			slack.SetSym(i, i, -lambda)
		}
		barely, one, infinite := slices.Clone(r.Certificate), slices.Clone(r.Certificate), slices.Clone(r.Certificate)
		floats.AddConst(Eigenvalues(t, slack)[0]+1e-7, barely)
		one[floats.MinIdx(one)] /= 2
		infinite[0] = math.Inf(-1)
		for _, method := range []maxcut.Method{maxcut.Cholesky, maxcut.Lanczos} {
			if proof := Must(maxcut.Verify(t.Context(), a, r.Certificate, method)); !near(proof.Bound, r.UpperBound) || proof.Method != method {
				t.Errorf("%s gave %v for the bound %v", proof.Method, proof.Bound, r.UpperBound)
			}
			for name, wrong := range map[string][]float64{"barely wrong": barely, "one wrong": one, "infinite": infinite, "short": one[1:]} {
				if _, err := maxcut.Verify(t.Context(), a, wrong, method); !errors.Is(err, maxcut.ErrInvalidCertificate) {
					t.Errorf("seed %d, %s, %s: got %v", seed, method, name, err)
				}
			}
		}
	}
}
