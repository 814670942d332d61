package cli

import (
	"math"
	"strings"
	"testing"
)

func TestEstimatesOfExtremeMatrices(t *testing.T) {
	for _, c := range []struct {
		arguments string
		want      float64
		digits    float64 // how far want itself may be off
	}{
		{"tiny-weights.txt", 3, 0},
		{"shifted.mtx --fn fermi --beta 0.3 --mu 3e7", 30.04, 0.005},
		{"shifted.mtx --fn fermi --beta 0.3 --mu 3e7 --rtol 0.003", 30.04, 0.005},
		{"wide-spectrum.mtx --fn inv", 11.311, 0.0005},
	} {
		o := invoke(t, "estimate --json trace testdata/"+c.arguments)
		value := o.number("value")
		stderr := o.number("stderr")
		if math.Abs(value-c.want) > 2*stderr+c.digits || stderr > 0.01*value {
			t.Errorf("%s: %v ± %v, want %v", c.arguments, value, stderr, c.want)
		}
	}
}

func TestASteepFunctionIsRefusedWithAdviceThatWorks(t *testing.T) {
	const heavy = "1 2 1e300\n2 3 1e300\n1 3 1e300\n"
	o := invokeIn(t.Context(), t, heavy, "estimate trace -")
	o.refused(exitBadInput, "the exact estimator")
	if strings.Contains(o.stderr, "β") {
		t.Errorf("the exponential has no β: %s", o.stderr)
	}
	// The eigenvalues are rounded by far more than 1, so only the logarithm has any digits.
	keys := invokeIn(t.Context(), t, heavy, "estimate trace - --estimator exact --json").keys(exitShort)
	logValue := string(keys["log_value"])
	if !strings.HasSuffix(logValue, "e+300") {
		t.Errorf("log_value is %s, want about 2e300", logValue)
	}
}
