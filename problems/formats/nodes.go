package formats

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"unicode/utf8"
)

// Nodes holds the ids of a graph's vertices: whole numbers in ascending order,
// then other ids in the order that the file first mentions them.
type Nodes struct {
	numbered int
	numbers  []int32 // nil if they are 1 to numbered
	names    []string
}

// NumberedFromZero returns the ids 0 to count − 1.
func NumberedFromZero(count int) Nodes {
	n := Nodes{numbered: count, numbers: make([]int32, count)}
	for i := range n.numbers {
		n.numbers[i] = int32(i)
	}
	return n
}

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

func (n Nodes) countFromOne() bool {
	return len(n.names) == 0 && (len(n.numbers) == 0 || n.numbers[0] == 1 && int(n.numbers[n.numbered-1]) == n.numbered)
}

// asUTF8 spells an id from a legacy code page in a form that JSON can hold, one letter for each byte.
func asUTF8(id string) string {
	if utf8.ValidString(id) {
		return id
	}
	letters := make([]rune, len(id))
	for i := range letters {
		letters[i] = rune(id[i])
	}
	return string(letters)
}

var errNoVertex = errors.New("the input has no vertex")

// places finds vertices by id, each at most once.
type places struct {
	Nodes
	named   map[string]int
	claimed []bool
}

func (n Nodes) places() places {
	p := places{Nodes: n, named: make(map[string]int, len(n.names)), claimed: make([]bool, n.Len())}
	for i, name := range n.names {
		p.named[asUTF8(name)] = n.numbered + i
	}
	return p
}

func (p places) claim(id []byte) (int, error) {
	place, found := p.named[asUTF8(string(id))]
	if number, length := leadingNumber(id); length == len(id) && length > 0 {
		if place, found = int(number)-1, number >= 1 && int(number) <= p.numbered; p.numbers != nil {
			place, found = slices.BinarySearch(p.numbers, number)
		}
	}
	switch {
	case !found:
		return 0, fmt.Errorf("%w %s", errNoVertex, excerpt(id))
	case p.claimed[place]:
		return 0, fmt.Errorf("the vertex %s comes twice", excerpt(id))
	}
	p.claimed[place] = true
	return place, nil
}
