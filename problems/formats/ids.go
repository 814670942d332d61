package formats

import (
	"slices"

	"github.com/entrosdp/entrosdp/operators"
)

// idTable codes the ids of an edge list: a plain number stands for itself, and the k-th other id is −1−k.
type idTable struct {
	names []string
	codes map[string]int32
}

func (t *idTable) code(id []byte) int32 {
	if number, length := leadingNumber(id); length == len(id) {
		return number
	}
	code, known := t.codes[string(id)]
	if !known {
		if t.codes == nil {
			t.codes = map[string]int32{}
		}
		code = int32(-1 - len(t.names))
		t.names = append(t.names, string(id))
		t.codes[t.names[-1-code]] = code
	}
	return code
}

// renumber replaces the codes in edges by vertex indices.
func (t *idTable) renumber(edges []operators.Entry) Nodes {
	numbers, rank := rankNumbers(edges)
	index := func(code int32) int32 {
		if code < 0 {
			return int32(len(numbers)) - 1 - code
		}
		return rank(code)
	}
	for i := range edges {
		edges[i].Row, edges[i].Column = index(edges[i].Row), index(edges[i].Column)
	}
	return Nodes{numbered: len(numbers), numbers: numbers, names: t.names}
}

// rankNumbers returns the numeric ids that occur, ascending, and the place of each among them.
// Its memory follows the number of edges, not the size of the ids.
func rankNumbers(edges []operators.Entry) (numbers []int32, rank func(int32) int32) {
	each := func(visit func(int32)) {
		for _, e := range edges {
			if e.Row >= 0 {
				visit(e.Row)
			}
			if e.Column >= 0 {
				visit(e.Column)
			}
		}
	}
	largest := 0
	each(func(id int32) { largest = max(largest, int(id)) })
	if largest > 8*len(edges) {
		each(func(id int32) { numbers = append(numbers, id) })
		slices.Sort(numbers)
		numbers = slices.Clone(slices.Compact(numbers))
		return numbers, func(id int32) int32 {
			place, _ := slices.BinarySearch(numbers, id)
			return int32(place)
		}
	}
	places := make([]int32, largest+1)
	each(func(id int32) { places[id] = 1 })
	for id, occurs := range places {
		if occurs != 0 {
			places[id], numbers = int32(len(numbers)), append(numbers, int32(id))
		}
	}
	return numbers, func(id int32) int32 { return places[id] }
}
