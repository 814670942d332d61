package formats

import (
	"bytes"
	"cmp"
	"html"
	"slices"
	"strings"
)

// A GML file is pairs of a key and a value, which is a word, a quoted string or a list of pairs in brackets.
// It must hold one list "graph". In that, each "node" has an "id", and each "edge" has a "source", a "target" and
// perhaps a "weight", or else a "value". A node may have a "label". Keys may be in any letter case, and all others
// are passed over, but for "directed".

type gmlReader struct {
	network
	rest []byte // of the line
}

// gmlPair is a key with its value. The key is empty at the end of a list.
type gmlPair struct {
	key, value string
	opensList  bool
}

func (l *lines) opensGML() bool {
	r := &gmlReader{network: network{lines: l}}
	return r.findGraph(2*preambleLines) == nil
}

func (l *lines) gml() (*Graph, error) {
	l.layout = "a GML file"
	r := &gmlReader{network: network{lines: l}}
	if err := r.findGraph(sampleLines); err != nil {
		return nil, err
	}
	if err := r.readGraph(); err != nil {
		return nil, err
	}
	if err := r.checkEnd(); err != nil {
		return nil, err
	}
	return r.graph()
}

// token returns the next word, bracket or string, the last with its opening quote. It is empty at the end.
func (r *gmlReader) token() string {
	r.rest = bytes.TrimSpace(r.rest)
	for len(r.rest) == 0 || r.rest[0] == '#' {
		text, ok := r.raw()
		r.rest = bytes.TrimSpace(text)
		if !ok {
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
	word := r.rest[:max(1, length)] // a bracket is a word of its own
	r.rest = r.rest[len(word):]
	return string(word)
}

// quoted reads a string, in which a line break is a space and characters may be HTML entities.
func (r *gmlReader) quoted() string {
	start := r.number
	text := []byte{'"'}
	for line, ok := r.rest[1:], true; ok && len(text) < maxLineBytes; line, ok = r.raw() {
		before, after, closed := bytes.Cut(line, []byte{'"'})
		text = append(text, before...)
		if closed {
			r.rest = after
			return html.UnescapeString(string(text))
		}
		text = append(text, ' ')
	}
	r.err = cmp.Or(r.err, r.fault(start, "this string has no closing quote"))
	r.rest = nil
	return ""
}

func (r *gmlReader) pair() (gmlPair, error) {
	key := r.token()
	if key == "]" {
		return gmlPair{}, nil
	}
	value := r.token()
	switch {
	case key == "" || value == "":
		return gmlPair{}, cmp.Or(r.err, r.fault(0, "the file ends before its graph [ … ] does"))
	case key == "[" || key[0] == '"' || isDigit(key[0]) || value == "]":
		return gmlPair{}, r.fault(r.number, "expected a key and a value, found %s and %s",
			excerpt([]byte(key)), excerpt([]byte(value)))
	}
	return gmlPair{key: strings.ToLower(key), value: strings.TrimPrefix(value, `"`), opensList: value == "["}, nil
}

// list reads to the end of a list that was just opened, and returns the value of each given key, or "".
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

func (r *gmlReader) skipList() error {
	_, err := r.list()
	return err
}

// findGraph reads up to "graph [", which must be among the first so many pairs.
func (r *gmlReader) findGraph(most int) error {
	for range most {
		p, err := r.pair()
		switch {
		case err != nil:
			return err
		case p.opensList && p.key == "graph":
			return nil
		case p.opensList:
			if err := r.skipList(); err != nil {
				return err
			}
		}
	}
	return r.fault(0, "a GML file starts with graph [")
}

// readGraph reads to the end of the list "graph".
func (r *gmlReader) readGraph() error {
	for {
		p, err := r.pair()
		if err != nil || p.key == "" {
			return err
		}
		switch {
		case p.opensList && p.key == "node":
			err = r.node()
		case p.opensList && p.key == "edge":
			err = r.edge()
		case p.opensList:
			err = r.skipList()
		case p.key == "directed":
			r.directed = p.value != "0"
		}
		if err != nil {
			return err
		}
	}
}

func (r *gmlReader) node() error {
	start := r.number
	values, err := r.list("id", "label")
	if err != nil {
		return err
	}
	return r.addNode(start, values[0], values[1])
}

func (r *gmlReader) edge() error {
	start := r.number
	values, err := r.list("source", "target", "weight", "value")
	if err != nil {
		return err
	}
	return r.addEdge(start, values[0], values[1], cmp.Or(values[2], values[3]))
}

// checkEnd refuses a second graph, and brackets that show the first to have been closed too early.
func (r *gmlReader) checkEnd() error {
	for {
		word := r.token()
		switch {
		case word == "" || r.err != nil:
			return r.err
		case strings.EqualFold(word, "graph") || word == "]" || word == "[":
			return r.fault(r.number, "%q follows the end of the graph; a file may hold one", word)
		}
	}
}
