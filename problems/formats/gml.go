package formats

import (
	"bytes"
	"cmp"
	"html"
	"slices"
	"strings"

	"github.com/entrosdp/entrosdp/operators"
)

// gmlReader reads a GML file: pairs of a key and a value, which is a word, a string or a list of pairs in brackets.
type gmlReader struct {
	*lines
	rest []byte // of the line

	ids      idTable
	declared map[int32]bool
	edges    []operators.Entry
	edgeLine []int32
	weighted int
	directed bool
}

// gmlPair is a key with its value. The key is empty at the end of a list.
type gmlPair struct {
	key, value string
	opensList  bool
}

// token returns the next word, bracket or string, the last with its opening quote. It is empty at the end.
func (r *gmlReader) token() string {
	for r.rest = bytes.TrimSpace(r.rest); len(r.rest) == 0 || r.rest[0] == '#'; r.rest = bytes.TrimSpace(r.rest) {
		var ok bool
		if r.rest, ok = r.raw(); !ok {
			return ""
		}
	}
	if r.rest[0] == '"' {
		return r.quoted()
	}
	length := bytes.IndexAny(r.rest, " \t[]\"")
	if length < 0 {
		length = len(r.rest)
	}
	word := r.rest[:max(1, length)]
	r.rest = r.rest[len(word):]
	return string(word)
}

func (r *gmlReader) quoted() string {
	text, start := []byte{'"'}, r.number
	for line, ok := r.rest[1:], true; ok && len(text) < maxLineBytes; line, ok = r.raw() {
		before, after, closed := bytes.Cut(line, []byte{'"'})
		if text, r.rest = append(text, before...), after; closed {
			return html.UnescapeString(string(text))
		}
		text = append(text, ' ')
	}
	r.err, r.rest = cmp.Or(r.err, r.fault(start, "this string has no closing quote")), nil
	return ""
}

func (r *gmlReader) pair() (gmlPair, error) {
	key := r.token()
	if key == "]" {
		return gmlPair{}, nil
	}
	switch value := r.token(); {
	case key == "" || value == "":
		return gmlPair{}, cmp.Or(r.err, r.fault(0, "the file ends before its graph [ … ] does"))
	case key == "[" || key[0] == '"' || isDigit(key[0]) || value == "]":
		return gmlPair{}, r.fault(r.number, "expected a key and a value, found %s and %s", excerpt([]byte(key)), excerpt([]byte(value)))
	default:
		return gmlPair{strings.ToLower(key), strings.TrimPrefix(value, `"`), value == "["}, nil
	}
}

// list reads to the end of a list that was just opened, and returns the pairs with the given keys.
func (r *gmlReader) list(keys ...string) ([]string, error) {
	values := make([]string, len(keys))
	for depth := 1; depth > 0; {
		p, err := r.pair()
		switch at := slices.Index(keys, p.key); {
		case err != nil:
			return nil, err
		case p.key == "":
			depth--
		case p.opensList:
			depth++
		case depth == 1 && at >= 0:
			values[at] = p.value
		}
	}
	return values, nil
}

// findGraph reads up to "graph [", past at most so many other pairs.
func (r *gmlReader) findGraph(most int) error {
	for range most {
		p, err := r.pair()
		if err == nil && p.opensList && p.key != "graph" {
			_, err = r.list()
		}
		if err != nil || p.opensList && p.key == "graph" {
			return err
		}
	}
	return r.fault(0, "a GML file starts with graph [")
}

func (l *lines) opensGML() bool { return (&gmlReader{lines: l}).findGraph(2*preambleLines) == nil }

func (l *lines) gml() (*Graph, error) {
	r := &gmlReader{lines: l, declared: map[int32]bool{}}
	for err := r.findGraph(sampleLines); ; {
		if err != nil {
			return nil, err
		}
		var p gmlPair
		switch p, err = r.pair(); {
		case err == nil && p.key == "":
			return r.graph()
		case p.key == "directed" && !p.opensList:
			r.directed = p.value != "0"
		case p.opensList && p.key == "node":
			err = r.node()
		case p.opensList && p.key == "edge":
			err = r.edge()
		case p.opensList:
			_, err = r.list()
		}
	}
}

func (r *gmlReader) node() error {
	start := r.number
	values, err := r.list("id")
	if err != nil {
		return err
	}
	code := r.ids.code([]byte(values[0]))
	switch {
	case values[0] == "":
		return r.fault(start, "this node has no id")
	case r.declared[code]:
		return r.fault(start, "the id %q belongs to an earlier node too", values[0])
	}
	r.declared[code] = true
	return r.admit(start, int64(len(r.declared)), 0)
}

func (r *gmlReader) edge() error {
	start := r.number
	values, err := r.list("source", "target", "weight", "value")
	if err != nil {
		return err
	}
	if values[0] == "" || values[1] == "" {
		return r.fault(start, "this edge lacks a source or a target")
	}
	e := operators.Entry{Row: r.ids.code([]byte(values[0])), Column: r.ids.code([]byte(values[1])), Value: 1}
	if weight := cmp.Or(values[2], values[3]); weight != "" {
		if e.Value, err = parseWeight([]byte(weight), whitespace); err != nil {
			return r.fault(start, "the weight %q %v", weight, err)
		}
		r.weighted++
	}
	var ok bool
	if r.edges, ok = r.withRoom(r.edges, int64(len(r.declared)), 0); ok {
		r.edges, r.edgeLine = append(r.edges, e), append(r.edgeLine, int32(start))
	}
	return r.err
}

func (r *gmlReader) graph() (*Graph, error) {
	for word := r.token(); word != "" || r.err != nil; word = r.token() {
		if r.err != nil || strings.EqualFold(word, "graph") || word == "]" || word == "[" {
			return nil, cmp.Or(r.err, r.fault(r.number, "%q follows the end of the graph; a file may hold one", word))
		}
	}
	count := len(r.edges)
	for i, e := range r.edges {
		if !r.declared[e.Row] || !r.declared[e.Column] {
			return nil, r.fault(int(r.edgeLine[i]), "an end of this edge is the id of no node")
		}
		if !r.directed && e.Row > e.Column { // so that parallel edges add
			r.edges[i].Row, r.edges[i].Column = e.Column, e.Row
		}
	}
	if r.weighted > 0 && r.weighted < count {
		r.note("%d edge(s) have no weight and were given 1", count-r.weighted)
	}
	for code := range r.declared { // so that a node without edges counts
		r.edges = append(r.edges, operators.Entry{Row: code, Column: code})
	}
	nodes := r.ids.renumber(r.edges)
	return r.merged(nodes, r.edges[:count], merging{weighted: r.weighted > 0})
}
