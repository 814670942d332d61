package formats

import (
	"encoding/json"
	"strings"
)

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
