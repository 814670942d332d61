package formats

import (
	"fmt"
	"strconv"

	"golang.org/x/text/unicode/norm"
)

// Nodes holds the ids of a graph's vertices: whole numbers in ascending order,
// then other ids in the order that the file first mentions them.
type Nodes struct {
	numbered int      // how many ids are whole numbers
	numbers  []int32  // nil if they are 1 to numbered
	names    []string // the other ids
	aliases  []string // of points: their column of ids, if any
	labels   []string // names that the file gives beside the ids, if any
}

// Numbered returns count ids that go up from first.
func Numbered(first, count int) Nodes {
	if first == 1 {
		return Nodes{numbered: count}
	}
	ids := make([]int32, count)
	for i := range ids {
		ids[i] = int32(first + i)
	}
	return WithIDs(ids)
}

// WithIDs returns the given ids, which must ascend.
func WithIDs(ids []int32) Nodes { return Nodes{numbered: len(ids), numbers: ids} }

// Len returns the number of vertices.
func (n Nodes) Len() int { return n.numbered + len(n.names) }

// ID returns the id of vertex i as the file spelled it.
func (n Nodes) ID(i int) string {
	switch {
	case i >= n.numbered:
		return n.names[i-n.numbered]
	case n.numbers != nil:
		return strconv.Itoa(int(n.numbers[i]))
	}
	return strconv.Itoa(i + 1)
}

func (n Nodes) nameBytes() (total int64) {
	for _, name := range n.names {
		total += int64(len(name))
	}
	return total
}

// countFromOne reports whether the ids are 1 to n.
func (n Nodes) countFromOne() bool {
	if len(n.names) > 0 {
		return false
	}
	// The numbers ascend, so the first and the last tell.
	return len(n.numbers) == 0 || n.numbers[0] == 1 && int(n.numbers[n.numbered-1]) == n.numbered
}

// withLabels keeps a name for each vertex, unless the ids are just those.
func (n Nodes) withLabels(labels []string) Nodes {
	for i, label := range labels {
		if label != n.ID(i) {
			n.labels = labels
			break
		}
	}
	return n
}

// renamed returns the same vertices, in the same order, with names for ids. The old ids become their labels.
func (n Nodes) renamed(names []string) (Nodes, error) {
	if i := firstRepeat(names); i >= 0 {
		return n, fmt.Errorf("the name %s is empty or belongs to two vertices, so --names cannot tell them apart",
			excerpt([]byte(names[i])))
	}
	return Nodes{names: names, labels: n.ids(), aliases: n.aliases}, nil
}

// ids returns that of each vertex.
func (n Nodes) ids() []string {
	ids := make([]string, n.Len())
	for i := range ids {
		ids[i] = n.ID(i)
	}
	return ids
}

// firstRepeat returns the place of the first name that is empty or has come before, or −1.
func firstRepeat(names []string) int {
	seen := map[string]bool{"": true}
	for i, name := range names {
		name = norm.NFC.String(name)
		if seen[name] {
			return i
		}
		seen[name] = true
	}
	return -1
}
