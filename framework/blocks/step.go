package blocks

import (
	"context"
	"errors"
	"fmt"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/kernel"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

// Step is to a recurrence what [framework.Apply] is to a product. It returns
// ⟨Src, Dst⟩ over all processes, and an error if that is not finite.
func Step(ctx context.Context, op framework.Operator, step framework.Step) (float64, error) {
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	if err := checkStep(op, step); err != nil {
		return 0, err
	}
	Count(ctx, step.Src.Cols)
	inner, err := LocalStep(ctx, op, step)
	if err != nil {
		return 0, err
	}
	return Total(ctx, framework.ShareOf(op), inner)
}

func checkStep(op framework.Operator, step framework.Step) error {
	if err := framework.CheckBlocks(op, step.Dst, step.Src); err != nil {
		return err
	}
	if step.Sum.Cols > 0 && !alike(step.Sum, step.Src) {
		return errors.New("the sum of a step differs from its source in shape or precision")
	}
	if step.Diagonal != nil && len(step.Diagonal) != step.Src.Rows {
		return fmt.Errorf("a step of %d rows has a diagonal of %d", step.Src.Rows, len(step.Diagonal))
	}
	return nil
}

// LocalStep is op.Step, made of a product and one more pass if op is no Stepper.
// It is for an operator that steps with its own parts: nothing is checked, counted or summed over processes.
func LocalStep(ctx context.Context, op framework.Operator, step framework.Step) (float64, error) {
	if stepper, ok := op.(framework.Stepper); ok {
		return stepper.Step(ctx, step)
	}
	product := Like(ctx, step.Src)
	defer framework.Release(ctx, product)
	if err := op.Apply(ctx, product, step.Src); err != nil {
		return 0, err
	}
	return FinishStep(ctx, step, product), nil
}

// FinishStep completes a step from the product of its operator and Src, which it overwrites.
func FinishStep(ctx context.Context, step framework.Step, product framework.Block) float64 {
	return parallel.Sum(ctx, product.Rows, RowGrain(product), func(lo, hi int) float64 {
		if product.Float32 != nil {
			return finishRows[float32](&step, product, lo, hi)
		}
		return finishRows[float64](&step, product, lo, hi)
	})
}

func finishRows[T kernel.Float](s *framework.Step, product framework.Block, lo, hi int) float64 {
	dst := Data[T](Range(s.Dst, lo, hi))
	src := Data[T](Range(s.Src, lo, hi))
	term := Data[T](Range(product, lo, hi))
	if s.Diagonal != nil {
		for i, d := range s.Diagonal[lo:hi] {
			row := term[i*product.Cols:][:product.Cols]
			for c, x := range src[i*product.Cols:][:product.Cols] {
				row[c] += T(d) * x
			}
		}
	}
	kernel.Combine(s.Shift, src, s.Scale, term)
	if s.Keep == 0 {
		copy(dst, term)
	} else {
		kernel.Combine(1, term, s.Keep, dst)
	}
	if s.Sum.Cols > 0 {
		kernel.Combine(s.Weight, dst, 1, Data[T](Range(s.Sum, lo, hi)))
	}
	return kernel.Dot(src, dst)
}
