package formats

import (
	"math/bits"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/entrosdp/entrosdp/operators"
)

// idTable codes the ids of an edge list: a plain number stands for itself, and the k-th other id is −1−k.
type idTable struct {
	names []string
	codes map[string]int32
}

func (t *idTable) code(id []byte) int32 {
	if number, length := leadingNumber(id); length == len(id) && length > 0 {
		return number
	}
	// An accent may be typed as part of its letter or apart from it.
	key := norm.NFC.Bytes(id)
	code, known := t.codes[string(key)]
	if !known {
		if t.codes == nil {
			t.codes = map[string]int32{}
		}
		code = int32(-1 - len(t.names))
		name := string(id)
		t.names, t.codes[norm.NFC.String(name)] = append(t.names, name), code
	}
	return code
}

// noteLookalikes tells of ids that differ in letter case alone.
func (t *idTable) noteLookalikes(s *source) {
	count, example, folded := 0, [2]string{}, map[string]string{}
	for _, name := range t.names {
		lower := strings.ToLower(name)
		if lower == name {
			continue
		}
		other, seen := folded[lower]
		if _, exists := t.codes[lower]; exists {
			other, seen = lower, true
		}
		if folded[lower] = name; seen {
			count, example = count+1, [2]string{other, name}
		}
	}
	if count > 0 {
		s.note("%d id(s) differ from another in letter case alone, like %q and %q, and are vertices of their own", count, example[0], example[1])
	}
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
	// A bit for each id stays in the cache, where a table of places would not.
	groups := make([]struct{ occurs, before uint32 }, largest/32+1)
	each(func(id int32) { groups[id>>5].occurs |= 1 << (id & 31) })
	for g := range groups {
		groups[g].before = uint32(len(numbers))
		for rest := groups[g].occurs; rest != 0; rest &= rest - 1 {
			numbers = append(numbers, int32(32*g+bits.TrailingZeros32(rest)))
		}
	}
	return numbers, func(id int32) int32 {
		group := groups[id>>5]
		return int32(group.before) + int32(bits.OnesCount32(group.occurs&(1<<(id&31)-1)))
	}
}
