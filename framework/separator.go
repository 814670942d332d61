package framework

import "context"

// Cycles is a list of odd-cycle inequalities (Barahona and Mahjoub, 1986). Each has a closed walk C in a graph, and a
// set F of an odd number of its steps. A cut crosses a closed walk an even number of times, so it cannot cross exactly
// the steps of F. For X = s·sᵀ that is
//
//	Σ_{e in C∖F} X_e − Σ_{e in F} X_e ≤ |C| − 2.
//
// The zero value is an empty list.
type Cycles struct {
	// Cycle c has the steps from End[c−1], or 0, up to End[c] − 1.
	End []int
	// Step k leads from Vertex[k] to the vertex of the next step, or for a last step to that of the first.
	Vertex []int32
	InF    []bool
}

// Len returns the number of cycles.
func (c *Cycles) Len() int { return len(c.End) }

// At returns the steps of one cycle, on the memory of the list.
func (c *Cycles) At(index int) (vertices []int32, inF []bool) {
	start := 0
	if index > 0 {
		start = c.End[index-1]
	}
	return c.Vertex[start:c.End[index]], c.InF[start:c.End[index]]
}

// Add appends a copy of one cycle.
func (c *Cycles) Add(vertices []int32, inF []bool) {
	c.Vertex = append(c.Vertex, vertices...)
	c.InF = append(c.InF, inF...)
	c.End = append(c.End, len(c.Vertex))
}

// SeparationTask is what a [Separator] works on.
type SeparationTask struct {
	// X has the pattern of the graph, and the value X_e, from −1 to 1, on each edge. It must not be changed.
	X SparseRows
	// Least is the violation under which an inequality is not wanted.
	Least float64
	// Reach is about how many entries of X to read around one vertex. It rises when short cycles run out.
	Reach int
	// Effort is about how many entries to read in all, for each vertex of the graph.
	Effort int
	// Round counts the calls of a solve from 0. A separator that looks at a part of the graph varies the part with it.
	Round int
}

// Separator finds inequalities that every cut meets and a solution of the relaxation does not.
type Separator interface {
	// Separate returns violated cycles along the edges of the graph; it may repeat some and miss others. Its result
	// must not depend on the number of threads. If ctx ends, it returns what it has and no error.
	Separate(ctx context.Context, task SeparationTask) (Cycles, error)
}
