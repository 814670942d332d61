package formats

import (
	"encoding/json"
	"strings"
)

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
