package formats

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"strings"
)

// GraphML is XML, in which "key" elements declare the attributes that "data" elements then give to a node or an edge.
// The attribute "weight" of an edge is read, and "label" or "name" of a node. A file must hold one plain graph.

const deepestXML = 32

func opensGraphML(opening []byte) bool {
	return bytes.HasPrefix(opening, []byte("<")) && bytes.Contains(bytes.ToLower(opening), []byte("<graphml"))
}

type graphMLReader struct {
	network
	open   []xml.StartElement // from the root down
	roles  map[string]string  // "edge" for a key of weights and "node" for one of labels, by its id
	graphs int
	// value is the weight or label of the open edge or node.
	value, defaultWeight []byte
}

func (l *lines) graphML() (*Graph, error) {
	text, err := l.rest()
	if err != nil {
		return nil, err
	}
	l.layout = "a GraphML file"
	r := &graphMLReader{network: network{lines: l}, roles: map[string]string{}}
	decoder := xml.NewDecoder(bytes.NewReader(text))
	// The text is UTF-8 by now, whatever it says of itself.
	decoder.CharsetReader = func(_ string, from io.Reader) (io.Reader, error) { return from, nil }
	for {
		token, err := decoder.Token()
		line, _ := decoder.InputPos()
		switch {
		case errors.Is(err, io.EOF) && r.graphs > 0:
			return r.graph()
		case errors.Is(err, io.EOF):
			return nil, l.fault(0, "this XML has no graph")
		case err != nil:
			return nil, l.fault(line, "this GraphML is damaged or cut off: %v", err)
		}
		switch t := token.(type) {
		case xml.StartElement:
			err = r.begin(line, t)
		case xml.EndElement:
			err = r.end(line)
		case xml.CharData:
			r.read(t)
		}
		if err != nil {
			return nil, err
		}
	}
}

func nameOf(element xml.StartElement) string { return strings.ToLower(element.Name.Local) }

func attributeOf(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if strings.EqualFold(a.Name.Local, name) {
			return a.Value
		}
	}
	return ""
}

func (r *graphMLReader) begin(line int, element xml.StartElement) error {
	r.open = append(r.open, element)
	switch name := nameOf(element); {
	case len(r.open) > deepestXML:
		return r.fault(line, "elements are nested more than %d deep", deepestXML)
	case name == "hyperedge", name == "graph" && r.graphs > 0:
		return r.fault(line, "this %s is not read: a file may hold one graph, of plain edges", name)
	case name == "graph":
		r.graphs++
		r.directed = strings.EqualFold(attributeOf(element, "edgedefault"), "directed")
	case name == "key":
		attribute := strings.ToLower(attributeOf(element, "attr.name"))
		owner := strings.ToLower(attributeOf(element, "for"))
		if attribute == "weight" && owner != "node" && owner != "graph" {
			r.roles[attributeOf(element, "id")] = "edge"
		} else if (attribute == "label" || attribute == "name") && owner == "node" {
			r.roles[attributeOf(element, "id")] = "node"
		}
	case name == "node" || name == "edge" || r.givesValue():
		r.value = r.value[:0]
	}
	return nil
}

// givesValue reports whether the open element is the weight of an edge or the label of a node.
func (r *graphMLReader) givesValue() bool {
	depth := len(r.open)
	return depth > 1 && nameOf(r.open[depth-1]) == "data" && r.roles[attributeOf(r.open[depth-1], "key")] == nameOf(r.open[depth-2])
}

func (r *graphMLReader) read(text []byte) {
	switch depth := len(r.open); {
	case r.givesValue():
		r.value = append(r.value, text...)
	case depth > 1 && nameOf(r.open[depth-1]) == "default" && r.roles[attributeOf(r.open[depth-2], "id")] == "edge":
		r.defaultWeight = bytes.TrimSpace(bytes.Clone(text))
	}
}

func (r *graphMLReader) end(line int) error {
	element := r.open[len(r.open)-1] // the decoder has matched it
	r.open = r.open[:len(r.open)-1]
	switch nameOf(element) {
	case "node":
		return r.addNode(line, attributeOf(element, "id"), string(r.value))
	case "edge":
		weight := cmp.Or(string(bytes.TrimSpace(r.value)), string(r.defaultWeight))
		return r.addEdge(line, attributeOf(element, "source"), attributeOf(element, "target"), weight)
	}
	return nil
}
