package conformance

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/internal/session"
)

// Separator checks a separator on a triangular lattice.
//
// Every cycle must be a closed walk along the edges, with an odd F, that X violates. The separator must find some
// where many are violated, leave X alone, and give the same result again and on one thread.
// When its context has ended it must return no error.
func Separator(ctx context.Context, separator framework.Separator) error {
	if separator == nil {
		return errors.New("there is no separator to check")
	}
	// No three spins differ from each other, so this X violates every triangle.
	frustrated := latticeWith(func(i, j int) float64 { return -0.7 + 0.2*math.Sin(float64(i*j)) })
	var results [3]framework.Cycles
	for i, threads := range []int{allCores, allCores, 1} {
		var err error
		results[i], err = separate(parallel.WithThreads(session.Begin(ctx, 0), threads), separator, frustrated)
		if err != nil {
			return err
		}
	}
	switch {
	case results[0].Len() == 0:
		return errors.New("it finds no cycle, though every triangle is violated")
	case !reflect.DeepEqual(results[0], results[1]):
		return errors.New("the same task gave two results")
	case !reflect.DeepEqual(results[0], results[2]):
		return errors.New("the result depends on the number of threads")
	}
	spin := func(i int) float64 { return math.Copysign(1, math.Sin(float64(i*i))) }
	if _, err := separate(ctx, separator, latticeWith(func(i, j int) float64 { return spin(i) * spin(j) })); err != nil {
		return fmt.Errorf("on a cut: %w", err)
	}
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	if _, err := separate(cancelled, separator, frustrated); err != nil {
		return fmt.Errorf("with a cancelled context: %w", err)
	}
	return nil
}

// latticeWith returns a ring in which each vertex has six neighbours, with the given symmetric entries.
func latticeWith(entry func(i, j int) float64) framework.SparseRows {
	const n, width = 400, 20
	x := framework.SparseRows{Start: []int{0}}
	for i := range n {
		var neighbours []int
		for _, step := range []int{1, width, width + 1} {
			neighbours = append(neighbours, (i+step)%n, (i+n-step)%n)
		}
		slices.Sort(neighbours)
		for _, j := range neighbours {
			x.Column = append(x.Column, int32(j))
			x.Value = append(x.Value, entry(i, j))
		}
		x.Start = append(x.Start, len(x.Column))
	}
	return x
}

// separate calls the separator once, and checks what holds for every call.
func separate(ctx context.Context, separator framework.Separator, x framework.SparseRows) (found framework.Cycles, err error) {
	given := framework.SparseRows{Start: slices.Clone(x.Start), Column: slices.Clone(x.Column), Value: slices.Clone(x.Value)}
	err = catching(func() (err error) {
		found, err = separator.Separate(ctx, framework.SeparationTask{X: given, Least: 0.01, Reach: 200, Effort: 200})
		return err
	})
	if err != nil {
		return found, err
	}
	if !reflect.DeepEqual(given, x) {
		return found, errors.New("the entries of X were changed")
	}
	start := 0
	for c, end := range found.End {
		if end <= start || end > min(len(found.Vertex), len(found.InF)) {
			return found, fmt.Errorf("cycle %d has no steps, or more than are listed", c)
		}
		if err := checkCycle(x, found.Vertex[start:end], found.InF[start:end]); err != nil {
			return found, fmt.Errorf("cycle %d %w", c, err)
		}
		start = end
	}
	return found, nil
}

func checkCycle(x framework.SparseRows, vertices []int32, inF []bool) error {
	violation, odd := float64(2-len(vertices)), false
	for k, from := range vertices {
		if from < 0 || int(from) >= len(x.Start)-1 {
			return fmt.Errorf("has the vertex %d, which the graph has not", from)
		}
		at := slices.Index(x.Column[x.Start[from]:x.Start[from+1]], vertices[(k+1)%len(vertices)])
		if at < 0 {
			return fmt.Errorf("leaves the edges of the graph in step %d", k)
		}
		entry := x.Value[x.Start[from]+at]
		if inF[k] {
			entry = -entry
			odd = !odd
		}
		violation += entry
	}
	if !odd {
		return errors.New("has an even F")
	}
	if violation <= 0 {
		return errors.New("is not violated")
	}
	return nil
}
