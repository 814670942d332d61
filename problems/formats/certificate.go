package formats

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/entrosdp/entrosdp/problems/maxcut/proof"
)

// A certificate is one JSON object: its format and version, the fields of [Certificate], and under "nodes"
// the ids that the multipliers belong to. The ids let it prove its bound for any file that holds the same
// problem, in whatever order. A reader ignores keys that it does not know, so new keys need no new version.
// This file only stores the proof; whether it holds is for the caller to check.

const (
	certificateFormat  = "entrosdp-certificate"
	certificateVersion = 1
)

// extraMultipliers gives, for each problem, how many multipliers follow those of the vertices.
var extraMultipliers = map[string]int{"maxcut": 0, "qubo": 1, "ising": 1}

// Certificate is a stored proof of a bound.
type Certificate struct {
	// Problem is "maxcut", "qubo" or "ising".
	Problem  string `json:"problem"`
	Maximize bool   `json:"maximize,omitempty"` // for a QUBO
	// Input is nil unless the input was read with one of those options.
	Input *InputOptions `json:"input,omitempty"`
	// Bound is the claim, in the problem's units.
	Bound float64 `json:"bound"`
	// BestBound, if not nil, is the claim that follows from all of the proof, rounded where whole weights allow it.
	BestBound *float64 `json:"best_bound,omitempty"`
	// Branches is the number of subproblems that were bounded, if there are Parts.
	Branches int64 `json:"branches,omitempty"`
	// Reductions is nil if none have lowered the bound.
	Reductions []Reduction `json:"reductions,omitempty"`
	// Tightened is nil if no cycles have lowered the bound. It is for the graph that the Reductions leave.
	Tightened *Tightened `json:"tightened,omitempty"`
	// Parts and Leaves are those of a [proof.Tree] for that graph, or nil.
	Parts  [][]int32    `json:"parts,omitempty"`
	Leaves []proof.Leaf `json:"leaves,omitempty"`
	// EarlierLeaves, if not nil, has what [WriteLeaf] wrote. Write puts that before the Leaves.
	EarlierLeaves io.Reader `json:"-"`
	// Multipliers has one for each vertex, and for a QUBO or Ising problem one more.
	Multipliers []float64 `json:"multipliers"`
}

// InputOptions are the [Options] that change which problem a file holds.
type InputOptions struct {
	Header   Header `json:"header,omitempty"`
	Pairs    Pairs  `json:"pairs,omitempty"`
	Names    bool   `json:"names,omitempty"`
	Instance int    `json:"instance,omitempty"`
}

// PeekCertificate returns the Problem and the Input of a certificate, which tell how to read the graph that
// [ReadCertificate] needs. It looks at the start of the file alone, and leaves empty what it does not find there.
func PeekCertificate(r io.Reader) (c Certificate) {
	s, err := open(r, "", Options{})
	if err != nil {
		return c
	}
	decoder := json.NewDecoder(io.LimitReader(s.text(), 4096))
	_, err = decoder.Token()
	for err == nil && decoder.More() {
		var key json.Token
		key, err = decoder.Token()
		switch {
		case err != nil:
		case key == "problem":
			err = decoder.Decode(&c.Problem)
		case key == "input":
			err = decoder.Decode(&c.Input)
		default:
			err = decoder.Decode(new(json.RawMessage))
		}
	}
	return c
}

// Reduction removes vertices from the graph. They count from 1, in the order of the multipliers.
type Reduction struct {
	Remove []int32 `json:"remove"`
	// Into is the vertex that the one to be removed follows, or 0.
	Into int32 `json:"into,omitempty"`
}

type storedCertificate struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	Certificate
	// Nodes is left out when the ids are 1 to n.
	Nodes []string `json:"nodes,omitempty"`
}

// Write stores the certificate as JSON, with the ids that its multipliers belong to.
func (c Certificate) Write(w io.Writer, nodes Nodes) error {
	head, err := c.head()
	if err != nil {
		return err
	}
	// The lists are written piece by piece, since a billion vertices would take 20 GB as text.
	out := bufio.NewWriterSize(w, 64<<10)
	_, _ = out.Write(head) // Flush returns the first error
	if err := writeMultipliers(out, c.Multipliers); err != nil {
		return err
	}
	if !nodes.countFromOne() {
		_, _ = out.WriteString(`,"nodes":`)
		writeIDs(out, nodes)
	}
	if c.Tightened != nil {
		_, _ = out.WriteString(`,"tightened":`)
		if err := c.Tightened.write(out); err != nil {
			return err
		}
	}
	if c.Parts != nil {
		if err := c.writeLeaves(out); err != nil {
			return err
		}
	}
	_, _ = out.WriteString("}\n")
	return out.Flush()
}

// head returns the JSON up to the list of multipliers, which must be the last field of [Certificate] that is written.
func (c Certificate) head() ([]byte, error) {
	c.Multipliers = []float64{}
	c.Tightened, c.Leaves = nil, nil
	stored := storedCertificate{Format: certificateFormat, Version: certificateVersion, Certificate: c}
	text, err := json.Marshal(stored)
	return bytes.TrimSuffix(text, []byte("[]}")), err
}

// writeMultipliers writes a JSON list, and leaves the errors of writing to the caller's Flush.
func writeMultipliers(out *bufio.Writer, multipliers []float64) error {
	_ = out.WriteByte('[')
	for i, value := range multipliers {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return fmt.Errorf("a multiplier is %v", value)
		}
		if i > 0 {
			_ = out.WriteByte(',')
		}
		_, _ = out.Write(strconv.AppendFloat(out.AvailableBuffer(), value, 'g', -1, 64))
	}
	_ = out.WriteByte(']')
	return nil
}

// writeIDs writes a JSON list, and leaves the errors of writing to the caller's Flush.
func writeIDs(out *bufio.Writer, nodes Nodes) {
	_ = out.WriteByte('[')
	for i := range nodes.Len() {
		if i > 0 {
			_ = out.WriteByte(',')
		}
		id, _ := json.Marshal(nodes.ID(i)) // any string is valid
		_, _ = out.Write(id)
	}
	_ = out.WriteByte(']')
}

// ReadCertificate reads a certificate, and puts its multipliers in the order of nodes.
func ReadCertificate(r io.Reader, name string, nodes Nodes) (Certificate, error) {
	// The limit is generous for any layout of the JSON, for ids in which every byte is escaped, and for the cycles of a dense graph.
	n := int64(nodes.Len())
	limit := mostConfigSize + 4096*n + min(1024*n*n, 1<<30) + 8*nodes.nameBytes()
	// A tree may be of any size.
	buffered := bufio.NewReader(r)
	if head, _ := buffered.Peek(1024); bytes.Contains(head, []byte(`"branches"`)) { // reading on meets any error again
		limit = 1 << 40
	}
	text, err := wholeText(buffered, name, limit)
	if err != nil {
		return Certificate{}, err
	}
	stored, err := decodeCertificate(text)
	if err == nil {
		err = stored.reorder(nodes)
	}
	if err != nil {
		return Certificate{}, &Error{File: name, Cause: err.Error()}
	}
	return stored.Certificate, nil
}

func decodeCertificate(text []byte) (*storedCertificate, error) {
	var stored storedCertificate
	err := json.Unmarshal(text, &stored)
	// The version comes first, since another version may well fail to decode.
	switch {
	case stored.Format == certificateFormat && stored.Version != certificateVersion:
		return nil, fmt.Errorf("the certificate has version %d, and this release reads version %d",
			stored.Version, certificateVersion)
	case err != nil:
		return nil, fmt.Errorf("not a certificate, or a damaged one: %w", err)
	case stored.Format != certificateFormat:
		return nil, fmt.Errorf(`not a certificate: it lacks "format": %q`, certificateFormat)
	}
	if _, known := extraMultipliers[stored.Problem]; !known {
		return nil, fmt.Errorf("unknown problem %q", stored.Problem)
	}
	return &stored, nil
}

// reorder puts all that belongs to a vertex in the order of nodes.
func (s *storedCertificate) reorder(nodes Nodes) error {
	n := len(s.Multipliers) - extraMultipliers[s.Problem]
	if n != nodes.Len() || s.Nodes != nil && len(s.Nodes) != n {
		return fmt.Errorf("the certificate is for %d vertices, and the input has %d", n, nodes.Len())
	}
	if s.Tightened != nil && len(s.Tightened.Multipliers) != len(s.Multipliers) {
		return fmt.Errorf(`"tightened" has %d multipliers, and needs %d`, len(s.Tightened.Multipliers), len(s.Multipliers))
	}
	if s.Nodes == nil && nodes.countFromOne() {
		return nil
	}
	vertices, err := s.verticesIn(nodes)
	if err != nil {
		return err
	}
	s.Multipliers = reordered(s.Multipliers, vertices)
	for i := range s.Reductions {
		r := &s.Reductions[i]
		renumber(r.Remove, vertices)
		r.Into = renumbered(r.Into, vertices)
	}
	for _, part := range s.Parts {
		renumber(part, vertices)
	}
	if s.Tightened != nil {
		s.Tightened.reorder(vertices)
	}
	return nil
}

// renumbered returns the new number of a vertex that counts from 1. One that is not among the vertices stays as it is, for the check to judge.
func renumbered(v int32, vertices []int32) int32 {
	if v < 1 || int(v) > len(vertices) {
		return v
	}
	return vertices[v-1] + 1
}

func renumber(list, vertices []int32) {
	for k, v := range list {
		list[k] = renumbered(v, vertices)
	}
}

// reordered moves multiplier i to vertices[i], and leaves any further ones at the end.
func reordered(multipliers []float64, vertices []int32) []float64 {
	ordered := slices.Clone(multipliers)
	for i, vertex := range vertices {
		ordered[vertex] = multipliers[i]
	}
	return ordered
}

// verticesIn returns, for each vertex of the certificate, the index of the one in nodes that has its id.
// Both must have the same number of vertices.
func (s *storedCertificate) verticesIn(nodes Nodes) ([]int32, error) {
	places := nodes.places()
	vertices := make([]int32, nodes.Len())
	for i := range vertices {
		id := strconv.Itoa(i + 1)
		if s.Nodes != nil {
			id = s.Nodes[i]
		}
		place, err := places.claim([]byte(id))
		if err != nil {
			return nil, err
		}
		vertices[i] = int32(place)
	}
	return vertices, nil
}
