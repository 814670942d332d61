package formats

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// Nodes holds the ids of a graph's vertices: whole numbers in ascending order,
// then other ids in the order that the file first mentions them.
type Nodes struct {
	numbered int
	numbers  []int32 // nil if they are 1 to numbered
	names    []string
	aliases  []string // of points: their column of ids, if any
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

func (n Nodes) countFromOne() bool {
	return len(n.names) == 0 && (len(n.numbers) == 0 || n.numbers[0] == 1 && int(n.numbers[n.numbered-1]) == n.numbered)
}

// formulaStarts are the characters with which a spreadsheet takes a cell for a formula.
const formulaStarts = "=+-@\t\r"

// needsApostrophe reports whether a CSV field must get one in front to stay text. That includes
// a field which only looks as if it had been given one.
func needsApostrophe(id string) bool {
	bare := strings.TrimLeft(id, "' ")
	if bare == "" || !strings.Contains(formulaStarts, bare[:1]) {
		return false
	}
	return len(bare) == 1 || strings.Trim(bare[1:], "0123456789.") != "" || bare[0] != '-' && bare[0] != '+'
}

// appendID adds an id as a CSV field.
func appendID(text []byte, id string) []byte {
	if needsApostrophe(id) {
		id = "'" + id
	}
	if strings.ContainsAny(id, ",;\t\"\r\n") || strings.TrimSpace(id) != id {
		id = `"` + strings.ReplaceAll(id, `"`, `""`) + `"`
	}
	return append(text, id...)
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
		p.named[norm.NFC.String(name)] = n.numbered + i
	}
	return p
}

// claimField is claim for a field that appendID may have written, or pandas from a column of floats.
func (p places) claimField(field []byte) (int, error) {
	if len(field) > 0 && field[0] == '\'' && needsApostrophe(string(field)) {
		if _, known := p.named[norm.NFC.String(string(field[1:]))]; known {
			field = field[1:]
		}
	}
	if whole, float := bytes.CutSuffix(field, []byte(".0")); float {
		if _, known := p.named[string(field)]; !known && isNumber(whole) {
			field = whole
		}
	}
	return p.claim(field)
}

func (p places) claim(id []byte) (int, error) {
	place, found := p.named[string(norm.NFC.Bytes(id))]
	if number, length := leadingNumber(id); length == len(id) && length > 0 && !found {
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
