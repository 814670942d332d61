package framework_test

import (
	"math"
	"testing"

	"github.com/entrosdp/entrosdp/framework"
)

func TestTheRootOfAFunctionSquaresToIt(t *testing.T) {
	for _, f := range []framework.Function{framework.Exp{Rate: -0.3}, framework.Fermi{Beta: 4}, framework.SqrtFermi{Beta: 4}} {
		root := framework.Implicit{F: f}.Root().F
		for _, x := range []float64{-1000, -1, 0, 0.5, 30, 1000} {
			if square := root.At(x) * root.At(x); !(math.Abs(square-f.At(x)) <= 1e-14*f.At(x)) {
				t.Errorf("%#v at %g is %g, and its root squared %g", f, x, f.At(x), square)
			}
		}
	}
	if root := (framework.Implicit{F: framework.Fermi{Beta: 4}}).Root().F; root != (framework.SqrtFermi{Beta: 4}) {
		t.Errorf("the root of Fermi is %#v", root)
	}
	if root := (framework.Implicit{}).Root().F; root != nil {
		t.Errorf("the root of no function is %#v", root)
	}
}
