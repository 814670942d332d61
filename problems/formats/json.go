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
	Offset *jsonNumber `json:"offset"`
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
	p := &polynomial{lines: l}
	if file.Offset != nil {
		p.offset = float64(*file.Offset)
	}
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

// dimodFile is what BinaryQuadraticModel.to_serializable returns, in its schemas 2 and 3.
type dimodFile struct {
	Type            string            `json:"type"`
	VariableType    string            `json:"variable_type"`
	Labels          []json.RawMessage `json:"variable_labels"`
	Interactions    *int              `json:"num_interactions"`
	LinearBiases    []jsonNumber      `json:"linear_biases"`
	QuadraticBiases []jsonNumber      `json:"quadratic_biases"`
	Heads           []jsonNumber      `json:"quadratic_head"`
	Tails           []jsonNumber      `json:"quadratic_tail"`
}

func (p *polynomial) readDimod(f dimodFile) (*Graph, error) {
	p.layout = "dimod's JSON"
	p.domain = Domain(strings.ToLower(f.VariableType))
	n, m := len(f.Labels), len(f.QuadraticBiases)
	switch {
	case p.domain != Binary && p.domain != Spin:
		return nil, p.fault(0, "variable_type is %s, and must be BINARY or SPIN", excerpt([]byte(f.VariableType)))
	case f.Labels == nil || f.LinearBiases == nil || f.QuadraticBiases == nil:
		return nil, p.fault(0, "variable_labels, linear_biases or quadratic_biases is missing; dimod 0.9 or later writes them")
	case len(f.LinearBiases) != n:
		return nil, p.fault(0, "there are %d linear_biases for %d variable_labels", len(f.LinearBiases), n)
	case len(f.Heads) != m || len(f.Tails) != m || f.Interactions != nil && *f.Interactions != m:
		return nil, p.fault(0, "quadratic_head, quadratic_tail and num_interactions do not all fit the %d quadratic_biases", m)
	}
	codes := make([]int32, n)
	for i, label := range f.Labels {
		codes[i] = p.declareJSON(label)
		p.add(codes[i], codes[i], float64(f.LinearBiases[i]))
	}
	for k, bias := range f.QuadraticBiases {
		head, tail := float64(f.Heads[k]), float64(f.Tails[k])
		if !isIndex(head, n) || !isIndex(tail, n) || head == tail {
			return nil, p.fault(0, "interaction %d joins %v and %v, which must be two indices from 0 to %d", k, head, tail, n-1)
		}
		p.add(codes[int(head)], codes[int(tail)], float64(bias))
	}
	return p.graph()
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

// bqpFile is bqpjson, from Los Alamos (github.com/lanl-ansi/bqpjson). Its objective is scale·(terms + offset).
type bqpFile struct {
	VariableDomain string            `json:"variable_domain"`
	VariableIDs    []json.RawMessage `json:"variable_ids"`
	Scale          *jsonNumber       `json:"scale"`
	LinearTerms    []bqpTerm         `json:"linear_terms"`
	QuadraticTerms []bqpTerm         `json:"quadratic_terms"`
}

type bqpTerm struct {
	ID          json.RawMessage `json:"id"`
	Tail        json.RawMessage `json:"id_tail"`
	Head        json.RawMessage `json:"id_head"`
	Coefficient *jsonNumber     `json:"coeff"`
}

func (p *polynomial) readBQP(f bqpFile) (*Graph, error) {
	p.layout = "bqpjson"
	p.domain = map[string]Domain{"boolean": Binary, "spin": Spin}[strings.ToLower(f.VariableDomain)]
	switch {
	case p.domain == "":
		return nil, p.fault(0, "variable_domain is %s, and must be boolean or spin", excerpt([]byte(f.VariableDomain)))
	case f.Scale == nil || f.VariableIDs == nil || f.LinearTerms == nil || f.QuadraticTerms == nil:
		return nil, p.fault(0, "bqpjson needs scale, variable_ids, linear_terms and quadratic_terms")
	}
	scale := float64(*f.Scale)
	p.offset *= scale
	for _, id := range f.VariableIDs {
		p.declareJSON(id)
	}
	enter := func(term bqpTerm, first, second json.RawMessage) (i, j int32) {
		i, j = p.ids.code(jsonID(first)), p.ids.code(jsonID(second))
		if !p.ids.declared[i] || !p.ids.declared[j] || term.Coefficient == nil {
			p.fail(0, "the term of %s and %s lacks its coeff, or an id that is among the variable_ids", excerpt(first), excerpt(second))
			return i, j
		}
		p.add(i, j, scale*float64(*term.Coefficient))
		return i, j
	}
	for _, term := range f.LinearTerms {
		enter(term, term.ID, term.ID)
	}
	for _, term := range f.QuadraticTerms {
		if i, j := enter(term, term.Tail, term.Head); i == j {
			p.fail(0, "a quadratic term joins the variable %s to itself", excerpt(term.Tail))
		}
	}
	return p.graph()
}

// nodeLinkFile has its edges under either of two keys, by the version of NetworkX.
type nodeLinkFile struct {
	Directed bool `json:"directed"`
	Nodes    []struct {
		ID json.RawMessage `json:"id"`
	} `json:"nodes"`
	Links []jsonEdge `json:"links"`
	Edges []jsonEdge `json:"edges"`
}

type jsonEdge struct {
	Source json.RawMessage `json:"source"`
	Target json.RawMessage `json:"target"`
	Weight json.RawMessage `json:"weight"`
}

func (l *lines) readNodeLink(f nodeLinkFile) (*Graph, error) {
	if f.Links == nil && f.Edges == nil {
		return nil, l.fault(0, `this JSON has "nodes", but neither "edges" nor "links"`)
	}
	l.layout = "node-link JSON"
	net := &network{lines: l, directed: f.Directed}
	for _, node := range f.Nodes {
		if err := net.addNode(0, string(jsonID(node.ID)), ""); err != nil {
			return nil, err
		}
	}
	for _, e := range append(f.Links, f.Edges...) {
		if err := net.addEdge(0, string(jsonID(e.Source)), string(jsonID(e.Target)), string(e.Weight)); err != nil {
			return nil, err
		}
	}
	return net.graph()
}
