package formats

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/text/unicode/norm"
)

var errNoVertex = errors.New("the input has no vertex")

// places finds vertices by id, for a file that says something about each of them at most once.
type places struct {
	Nodes
	named   map[string]int // by the name in Unicode's composed form
	isLabel map[string]bool
	claimed []bool
}

func (n Nodes) places() places {
	p := places{Nodes: n, named: make(map[string]int, len(n.names)), claimed: make([]bool, n.Len())}
	for i, name := range n.names {
		p.named[norm.NFC.String(name)] = n.numbered + i
	}
	p.isLabel = make(map[string]bool, len(n.labels))
	for _, label := range slices.Concat(n.labels, n.aliases) {
		p.isLabel[label] = true
	}
	return p
}

// claim returns the index of the vertex with an id, and refuses to do so twice.
func (p places) claim(id []byte) (int, error) {
	place, found := p.find(id)
	switch {
	case !found && p.isLabel[string(id)]:
		return 0, fmt.Errorf("%w %s; give --names if and only if the file was written with it", errNoVertex, excerpt(id))
	case !found:
		return 0, fmt.Errorf("%w %s", errNoVertex, excerpt(id))
	case p.claimed[place]:
		return 0, fmt.Errorf("the vertex %s comes twice", excerpt(id))
	}
	p.claimed[place] = true
	return place, nil
}

// claimField is claim for a field that appendID may have written, or pandas from a column of floats.
func (p places) claimField(field []byte) (int, error) {
	if len(field) > 0 && field[0] == '\'' && needsApostrophe(string(field)) {
		if _, known := p.named[norm.NFC.String(string(field[1:]))]; known {
			field = field[1:]
		}
	}
	if whole, isFloat := bytes.CutSuffix(field, []byte(".0")); isFloat {
		if _, known := p.named[string(field)]; !known && isNumber(whole) {
			field = whole
		}
	}
	return p.claim(field)
}

func (p places) find(id []byte) (place int, found bool) {
	if place, found := p.named[string(norm.NFC.Bytes(id))]; found {
		return place, true
	}
	number, length := leadingNumber(id)
	switch {
	case length == 0 || length < len(id):
		return 0, false
	case p.numbers != nil:
		return slices.BinarySearch(p.numbers, number)
	}
	return int(number) - 1, number >= 1 && int(number) <= p.numbered
}
