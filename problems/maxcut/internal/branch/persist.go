package branch

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
)

// state is a tree between two turns of work, or the share of one that a peer has.
type state struct {
	Parts    []framework.SparseRows
	Sides    [][]int8
	Nodes    []*node
	Closed   []float64
	Branches int64
}

func (t *Tree) state(nodes []*node) state {
	s := state{Nodes: nodes, Closed: t.closed, Branches: t.branches}
	for _, p := range t.parts {
		s.Sides = append(s.Sides, p.sides)
	}
	return s
}

func (t *Tree) graphs() (parts []framework.SparseRows) {
	for _, p := range t.parts {
		parts = append(parts, p.rows)
	}
	return parts
}

// absorb adds the work of another state of the same parts.
func (t *Tree) absorb(ctx context.Context, s state) {
	for p, sides := range s.Sides {
		t.parts[p].offer(ctx, sides)
	}
	for p, bound := range s.Closed {
		t.closed[p] = max(t.closed[p], bound)
	}
	for _, n := range s.Nodes {
		t.push(n)
	}
	t.branches += s.Branches
}

// Save returns the tree as bytes.
func (t *Tree) Save() ([]byte, error) {
	s := t.state(t.open.all())
	s.Parts = t.graphs()
	return encode(s)
}

// ErrOtherParts is the error for a tree that was saved after other reductions.
var ErrOtherParts = errors.New("its reductions were different")

// Restore takes the place of the roots of a new tree. After an error that is as it was.
func (t *Tree) Restore(ctx context.Context, saved []byte) error {
	s, err := decode[state](saved)
	if err != nil {
		return err
	}
	same := func(a, b framework.SparseRows) bool {
		return slices.Equal(a.Start, b.Start) && slices.Equal(a.Column, b.Column) && slices.Equal(a.Value, b.Value)
	}
	if !slices.EqualFunc(s.Parts, t.graphs(), same) {
		return ErrOtherParts
	}
	t.open = queue{}
	t.absorb(ctx, s)
	return nil
}

func encode[T state | order | report](message T) ([]byte, error) {
	var buffer bytes.Buffer
	err := gob.NewEncoder(&buffer).Encode(message)
	return buffer.Bytes(), err
}

func decode[T state | order | report](data []byte) (message T, err error) {
	err = gob.NewDecoder(bytes.NewReader(data)).Decode(&message)
	return message, err
}
