package formats

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
)

// Three kinds of JSON are read, and told by their keys: dimod's serialized BinaryQuadraticModel, bqpjson, and
// NetworkX's node-link data. Letter case does not matter in keys.

var jsonStart = lazyPattern(`^\{\s*"[^"]*"\s*:`)

func opensJSON(opening []byte) bool {
	return bytes.HasPrefix(opening, []byte("{")) && jsonStart().Match(opening)
}

// jsonFile has the keys of all three.
type jsonFile struct {
	Offset jsonNumber `json:"offset"`
	dimodFile
	bqpFile
	nodeLinkFile
}

// jsonNumber is a float64 that null cannot stand for.
type jsonNumber float64

func (x *jsonNumber) UnmarshalJSON(text []byte) error {
	value, err := parseNumber(text, whitespace)
	if err != nil {
		return fmt.Errorf("the value %s %w", excerpt(text), err)
	}
	*x = jsonNumber(value)
	return nil
}

func (l *lines) json() (*Graph, error) {
	text, err := l.rest()
	if err != nil {
		return nil, err
	}
	var file jsonFile
	err = json.Unmarshal(text, &file)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, l.fault(lineAt(text, int(syntax.Offset)), "this JSON is damaged or cut off: %v", err)
	}
	if file.Type != "" && !strings.EqualFold(file.Type, "BinaryQuadraticModel") {
		return nil, l.fault(0, "this is JSON of the type %s, and only a BinaryQuadraticModel is read", excerpt([]byte(file.Type)))
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		key := mismatch.Field[strings.LastIndex(mismatch.Field, ".")+1:]
		return nil, l.fault(lineAt(text, int(mismatch.Offset)), "in this JSON, %q cannot be a %.40s", key, mismatch.Value)
	}
	p := &polynomial{lines: l, model: model{offset: float64(file.Offset)}}
	switch {
	case err != nil:
		return nil, l.withName(err)
	case file.Type != "":
		return p.readDimod(file.dimodFile)
	case file.VariableDomain != "":
		return p.readBQP(file.bqpFile)
	case file.Nodes != nil:
		return l.readNodeLink(file.nodeLinkFile)
	}
	return nil, l.fault(0, "this JSON is neither a model from dimod, nor bqpjson, nor a graph from NetworkX's node_link_data")
}

// jsonID returns a label as Python would print it, or nothing if it is none.
func jsonID(label json.RawMessage) []byte {
	v, err := parseLabel(label)
	if err != nil || !v.isString && v.text == "null" {
		return nil
	}
	return []byte(v.id())
}

func (p *polynomial) declareJSON(label json.RawMessage) int32 {
	id := jsonID(label)
	code, fresh := p.ids.declare(id)
	if len(id) == 0 || !fresh {
		p.fail(0, "the label %s is no number, string or list, or belongs to two variables", excerpt(label))
	}
	return code
}
