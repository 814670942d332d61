package branch

import (
	"container/heap"
	"slices"
)

// queue gives out the node that is furthest from being closed, which lowers the bound fastest. Nodes that would take it
// over its memory go on a stack, which is emptied first. That is a depth-first search, and holds few nodes.
type queue struct {
	furthest byDistance
	bytes    int64
	stack    []*node
}

type ranked struct {
	*node
	distance float64
}

func (q *queue) len() int { return len(q.furthest) + len(q.stack) }

func (q *queue) all() []*node {
	nodes := slices.Clone(q.stack)
	for _, entry := range q.furthest {
		nodes = append(nodes, entry.node)
	}
	return nodes
}

func (q *queue) push(n *node, distance float64, memory int64) {
	if q.bytes+n.bytes() > memory || len(q.stack) > 0 {
		q.stack = append(q.stack, n)
		return
	}
	q.bytes += n.bytes()
	heap.Push(&q.furthest, ranked{n, distance})
}

// pop returns nil if the queue is empty.
func (q *queue) pop() (n *node) {
	if last := len(q.stack) - 1; last >= 0 {
		n = q.stack[last]
		q.stack = slices.Delete(q.stack, last, last+1)
	} else if len(q.furthest) > 0 {
		n = heap.Pop(&q.furthest).(ranked).node
		q.bytes -= n.bytes()
	}
	return n
}

// byDistance implements [heap.Interface].
type byDistance []ranked

func (h byDistance) Len() int           { return len(h) }
func (h byDistance) Less(i, j int) bool { return h[i].distance > h[j].distance }
func (h byDistance) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *byDistance) Push(entry any)    { *h = append(*h, entry.(ranked)) }

func (h *byDistance) Pop() any {
	last := len(*h) - 1
	entry := (*h)[last]
	*h = slices.Delete(*h, last, last+1)
	return entry
}
