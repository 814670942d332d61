package separators

import (
	"math"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
)

// label is what the search from one source knows of a vertex.
type label struct {
	source   int32 // one more than the source whose search set the label
	parent   int32
	branch   int32 // the vertex after the source on the path
	distance float32
	inF      bool // the step from the parent
	odd      bool // the number of steps of the path that are in F
	settled  bool
}

// closure is an edge that joins two branches of the tree into a cycle.
type closure struct {
	from, to int32
	x        float32
	length   float32 // of the cycle
}

// search is Dijkstra's, with its memory kept from one source to the next.
type search struct {
	x     framework.SparseRows
	reach int
	// Every step is longer by this much, so that of two equal cycles the one with fewer steps wins.
	toll    float32
	longest float32 // cycle that is violated enough

	labels   []label
	queue    queue
	closures []closure // the shortest so far, ascending
	vertices []int32
	inF      []bool
}

func newSearch(task framework.SeparationTask) *search {
	return &search{
		x:       task.X,
		reach:   task.Reach,
		toll:    float32(task.Least / 16),
		longest: float32(1 - task.Least/2),
		labels:  make([]label, len(task.X.Start)-1),
	}
}

func (s *search) degree(v int32) int { return s.x.Start[v+1] - s.x.Start[v] }

// from adds the most violated cycles that it finds through the source, more of them for a higher degree.
func (s *search) from(source int32, found *framework.Cycles) {
	wanted := min(1+s.degree(source)/4, 32)
	s.labels[source] = label{source: source + 1, parent: source, branch: source}
	s.queue = append(s.queue[:0], queued{0, source})
	s.closures = s.closures[:0]
	limit := s.longest
	for left := s.reach + s.degree(source); len(s.queue) > 0 && left > 0; {
		next := s.queue.pop()
		if 2*next.distance >= limit {
			break
		}
		// A hub is not expanded. Its neighbours still close cycles with it.
		if s.labels[next.vertex].settled || next.vertex != source && s.degree(next.vertex) > s.reach {
			continue
		}
		limit = s.settle(next.vertex, limit, wanted)
		left -= s.degree(next.vertex)
	}
	for _, c := range s.closures {
		s.extract(source, c, found)
	}
}

// settle looks along the edges of a vertex. It returns the length under which cycles are still wanted.
func (s *search) settle(v int32, limit float32, wanted int) float32 {
	s.labels[v].settled = true
	own := s.labels[v]
	values := s.x.Value[s.x.Start[v]:s.x.Start[v+1]]
	for e, other := range s.x.Column[s.x.Start[v]:s.x.Start[v+1]] {
		x := float32(values[e])
		theirs := &s.labels[other]
		distance := own.distance + max(0, float32(0.5-0.5*math.Abs(values[e]))) + s.toll
		if theirs.source == own.source {
			// An edge to a settled vertex was looked at from there, unless this vertex had no label then.
			if theirs.branch != own.branch && other != own.parent {
				length := cycleLength(&own, theirs, x)
				if length < limit {
					limit = s.keep(closure{v, other, x, length}, limit, wanted)
				}
			}
			if distance >= theirs.distance || theirs.settled {
				continue
			}
		}
		if distance >= limit {
			continue
		}
		*theirs = label{source: own.source, parent: v, branch: own.branch, distance: distance, inF: x < 0, odd: own.odd != (x < 0)}
		if own.parent == v { // the source
			theirs.branch = other
		}
		if 2*distance < limit {
			s.queue.push(queued{distance, other})
		}
	}
	return limit
}

// cycleLength returns that of the paths to two vertices and the edge between them, which is in F if the paths leave F even.
func cycleLength(a, b *label, x float32) float32 {
	if a.odd == b.odd {
		x = -x
	}
	return a.distance + b.distance + (1-x)/2
}

// keep adds a closure to the shortest ones, and returns the new limit.
func (s *search) keep(c closure, limit float32, wanted int) float32 {
	at := len(s.closures)
	for i, other := range slices.Backward(s.closures) {
		if other.from == c.to && other.to == c.from {
			return limit
		}
		if other.length > c.length {
			at = i
		}
	}
	s.closures = slices.Insert(s.closures, at, c)
	if len(s.closures) < wanted {
		return limit
	}
	s.closures = s.closures[:wanted]
	return s.closures[wanted-1].length
}

// extract adds the cycle of a closure. The path to its far end may have changed since it was found.
func (s *search) extract(source int32, c closure, found *framework.Cycles) {
	from, to := &s.labels[c.from], &s.labels[c.to]
	if from.branch == to.branch || cycleLength(from, to, c.x) >= s.longest {
		return
	}
	// The cycle runs from the source to one end, across the edge, and from the other end back.
	s.vertices, s.inF = s.vertices[:0], s.inF[:0]
	for v := c.from; v != source; v = s.labels[v].parent {
		s.vertices = append(s.vertices, s.labels[v].parent)
		s.inF = append(s.inF, s.labels[v].inF)
	}
	slices.Reverse(s.vertices)
	slices.Reverse(s.inF)
	s.vertices = append(s.vertices, c.from)
	s.inF = append(s.inF, from.odd == to.odd)
	for v := c.to; v != source; v = s.labels[v].parent {
		s.vertices = append(s.vertices, v)
		s.inF = append(s.inF, s.labels[v].inF)
	}
	if len(s.vertices) >= 3 {
		found.Add(s.vertices, s.inF)
	}
}

// queue is a binary heap with the nearest vertex on top. That of the standard library would allocate for each entry.
type queue []queued

type queued struct {
	distance float32
	vertex   int32
}

func (q *queue) push(entry queued) {
	*q = append(*q, entry)
	heap := *q
	at := len(heap) - 1
	for at > 0 && heap[(at-1)/2].distance > entry.distance {
		heap[at] = heap[(at-1)/2]
		at = (at - 1) / 2
	}
	heap[at] = entry
}

func (q *queue) pop() queued {
	heap := *q
	top, last := heap[0], heap[len(heap)-1]
	*q = heap[:len(heap)-1]
	at := 0
	for child := 1; child < len(*q); child = 2*at + 1 {
		if heap[child+1].distance < heap[child].distance {
			child++
		}
		if heap[child].distance >= last.distance {
			break
		}
		heap[at] = heap[child]
		at = child
	}
	heap[at] = last
	return top
}
