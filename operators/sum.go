package operators

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
)

// Sum is a sum of operators. It refers to its terms and follows changes in them.
// One [Diagonal] among them costs no pass of its own.
type Sum struct {
	terms    []framework.Operator
	diagonal Diagonal
}

// NewSum adds operators of one dimension.
func NewSum(terms ...framework.Operator) (*Sum, error) {
	if len(terms) == 0 || slices.Contains(terms, nil) {
		return nil, errors.New("a sum needs at least one term, and none that is nil")
	}
	s := &Sum{}
	for i, term := range terms {
		if term.Dim() != terms[0].Dim() {
			return nil, fmt.Errorf("term %d has dimension %d, and the first has %d", i+1, term.Dim(), terms[0].Dim())
		}
		diagonal, isDiagonal := term.(Diagonal)
		hasCarrier := len(s.terms) > 0 || i < len(terms)-1 // another term, whose step the diagonal can join
		if isDiagonal && s.diagonal == nil && hasCarrier {
			s.diagonal = diagonal
		} else {
			s.terms = append(s.terms, term)
		}
	}
	return s, nil
}

// Dim implements [framework.Operator].
func (s *Sum) Dim() int { return s.terms[0].Dim() }

// Share implements [framework.Distributed].
func (s *Sum) Share() framework.Share { return framework.ShareOf(s.terms[0]) }

// AcceptsFloat32 implements [framework.SinglePrecision].
func (s *Sum) AcceptsFloat32() bool {
	return !slices.ContainsFunc(s.terms, func(term framework.Operator) bool {
		return framework.FastestPrecision(term) != framework.Float32
	})
}

// Apply implements [framework.Operator].
func (s *Sum) Apply(ctx context.Context, dst, src framework.Block) error {
	if err := framework.CheckBlocks(s, dst, src); err != nil {
		return err
	}
	step := framework.Step{Dst: dst, Src: src, Diagonal: s.diagonal, Scale: 1}
	for _, term := range s.terms {
		if _, err := blocks.LocalStep(ctx, term, step); err != nil {
			return err
		}
		step.Diagonal = nil
		step.Keep = 1
	}
	return nil
}

// Step implements [framework.Stepper].
func (s *Sum) Step(ctx context.Context, step framework.Step) (float64, error) {
	if err := checkStep(s, &step); err != nil {
		return 0, err
	}
	if len(s.terms) == 1 && step.Diagonal == nil {
		step.Diagonal = s.diagonal
		return blocks.LocalStep(ctx, s.terms[0], step)
	}
	product := blocks.Like(ctx, step.Src)
	defer framework.Release(ctx, product)
	if err := s.Apply(ctx, product, step.Src); err != nil {
		return 0, err
	}
	return blocks.FinishStep(ctx, step, product), nil
}
