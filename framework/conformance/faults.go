package conformance

// This file has what the checks share in judging a component's failures, and in reporting them.

import (
	"errors"
	"fmt"
	"strings"

	"github.com/entrosdp/entrosdp/framework"
)

func isRefusal(err error) bool {
	_, refused := errors.AsType[framework.Refusal](err)
	return refused
}

// catching turns a panic of the component into an error. Reading the wrong slice of a block is the usual cause.
func catching(check func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the component panicked: %v", cause)
		}
	}()
	return check()
}

// demand is a function to apply, and the precision of the blocks.
type demand struct {
	f         framework.Function
	precision framework.Precision
}

// basic reports whether every component must meet the demand. Any other may be refused.
func (d demand) basic() bool {
	_, exponential := d.f.(framework.Exp)
	return exponential && d.precision == framework.Float64
}

// judge runs a check, lets a refusal pass where one is allowed, and names the demand in any other error.
func (d demand) judge(check func() error) error {
	err := catching(check)
	if err == nil || isRefusal(err) && !d.basic() {
		return nil
	}
	precision := "float64"
	if d.precision == framework.Float32 {
		precision = "float32"
	}
	function := strings.TrimPrefix(fmt.Sprintf("%T%+v", d.f, d.f), "framework.")
	return fmt.Errorf("%s in %s: %w", function, precision, err)
}
