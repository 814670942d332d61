package framework

import "context"

// Reducer combines values entry by entry across processes, and leaves the same result in each.
type Reducer interface {
	Sum(ctx context.Context, values []float64) error
	Max(ctx context.Context, values []float64) error
}

// Share says which rows of every block this process holds.
// All sums over rows go through it; on one machine that does nothing.
type Share struct {
	First int // global index of local row 0
	Total int // rows in all processes
	Reducer
}

// Distributed is an operator whose rows are spread over processes.
type Distributed interface {
	Share() Share
}

// ShareOf returns the rows of op that this process holds: all, unless op is [Distributed].
func ShareOf(op Operator) Share {
	if distributed, ok := op.(Distributed); ok {
		return distributed.Share()
	}
	return Share{Total: op.Dim(), Reducer: oneProcess{}}
}

// Add returns the sum of value over all processes.
func (s Share) Add(ctx context.Context, value float64) (float64, error) {
	values := []float64{value}
	err := s.Sum(ctx, values)
	return values[0], err
}

// Least returns the lowest value of any process.
func (s Share) Least(ctx context.Context, value float64) (float64, error) {
	values := []float64{-value}
	err := s.Max(ctx, values)
	return -values[0], err
}

// oneProcess has nothing to combine.
type oneProcess struct{}

func (oneProcess) Sum(context.Context, []float64) error { return nil }
func (oneProcess) Max(context.Context, []float64) error { return nil }
