// Package matfun multiplies blocks by functions of a symmetric operator.
// Importing it registers the names chebyshev, expmv and exact.
package matfun

import (
	"errors"
	"fmt"
	"math"

	"github.com/entrosdp/entrosdp/framework"
)

// DefaultTolerance is the relative error allowed when none is given. It is far
// below the noise of an estimate from a few dozen probes.
const DefaultTolerance = 1e-3

func toleranceOption(o *framework.Options) float64 {
	return o.Float("tolerance", DefaultTolerance, 1e-15, 0.5, "relative error of the result")
}

func checkCall(tolerance float64, dst framework.Block, x framework.Implicit, src framework.Block) error {
	switch {
	case !(tolerance >= 0 && tolerance < 1):
		return fmt.Errorf("tolerance %g is not between 0 and 1", tolerance)
	case x.H == nil || x.F == nil:
		return errors.New("a matrix function needs an operator and a function")
	}
	if exp, ok := x.F.(framework.Exp); ok && !(math.Abs(exp.Rate) <= math.MaxFloat64) {
		return fmt.Errorf("the rate %v is %w", exp.Rate, framework.ErrNotFinite)
	}
	return framework.CheckBlocks(x.H, dst, src)
}

// rateOf returns the rate of an exponential, and 0 for any other function.
func rateOf(f framework.Function) float64 {
	exp, _ := f.(framework.Exp)
	return exp.Rate
}
