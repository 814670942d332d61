package formats

import (
	"cmp"
	"math"
	"slices"
	"strings"
)

// The LP format of CPLEX, which Gurobi, Pyomo, Qiskit and dimod write too, has an objective with its quadratic terms
// in "[ … ] / 2", and then sections for constraints, bounds and the kinds of the variables. A model is read if it has
// no constraints and all its variables are binary. An integer from 0 to 1 is that too. A continuous variable that its
// bounds fix is a number, as which some programs write the constant.

// lpVariable is what the sections say of one.
type lpVariable struct {
	kind      string // the section that lists it; empty if it is continuous
	low, high float64
	line      int // of its first mention
	squared   bool
}

type lpReader struct {
	polynomial
	token     lpScanner
	variables []lpVariable // in the order of ids.names, since no name is a number
}

// opensLP asks for a sense, and soon after it a section or an objective with a name.
func (l *lines) opensLP() bool {
	s := lpScanner{lines: l, keywords: lpSenses}
	s.advance()
	if s.kind != lpSection || s.text == "end" {
		return false
	}
	s.keywords = lpKeywords
	s.advance()
	for first := s.kind; first != lpLabel; s.advance() {
		if s.kind == lpSection || s.is("[") {
			return s.line > 0
		}
	}
	return true
}

func (l *lines) lp() (*Graph, error) {
	l.layout = "an LP file"
	l.noComments = true
	r := &lpReader{polynomial: polynomial{lines: l, model: model{domain: Binary}}, token: lpScanner{lines: l, keywords: lpSenses}}
	t := &r.token
	t.advance()
	r.sense = Sense(t.text)
	if t.kind != lpSection || t.text == "end" {
		r.fail(t.line, "an LP file starts with Minimize or Maximize")
	}
	t.keywords = lpKeywords
	t.advance()
	r.readObjective()
	for r.err == nil && t.text != "end" {
		section := t.text
		for t.advance(); r.err == nil && t.kind != lpSection; {
			r.readItem(section)
		}
	}
	if t.line > 0 {
		if t.advance(); t.line > 0 {
			r.expected("nothing after End")
		}
	}
	if r.err != nil {
		return nil, r.err
	}
	return r.graphOn(r.keepBinaries())
}

func (r *lpReader) expected(what string) {
	found := excerpt([]byte(r.token.text))
	if r.token.line == 0 {
		found = "the end of the file"
	}
	r.fail(r.token.line, "in this LP file, expected %s, found %s", what, found)
}

// variable consumes a name, and returns its index.
func (r *lpReader) variable() int32 {
	t := &r.token
	if t.kind != lpName {
		r.expected("a variable")
		return 0
	}
	code, fresh := r.ids.declare([]byte(t.text))
	if fresh {
		r.variables = append(r.variables, lpVariable{high: math.Inf(1), line: t.line})
		r.err = cmp.Or(r.err, r.admit(t.line, int64(len(r.variables)), 0))
	}
	t.advance()
	return -1 - code
}

// signs consumes any, and returns their product.
func (r *lpReader) signs() (sign float64, found bool) {
	for sign = 1; r.token.is("+") || r.token.is("-"); r.token.advance() {
		if r.token.is("-") {
			sign = -sign
		}
		found = true
	}
	return sign, found
}

// coefficient consumes a number if there is one, and is otherwise 1.
func (r *lpReader) coefficient() (value float64, found bool) {
	if r.token.kind != lpNumber {
		return 1, false
	}
	value, err := parseNumber([]byte(r.token.text), whitespace)
	if err != nil {
		r.fail(r.token.line, "the coefficient %s %v", excerpt([]byte(r.token.text)), err)
	}
	r.token.advance()
	r.token.accept("*")
	return value, true
}

func (r *lpReader) readObjective() {
	t := &r.token
	if t.kind == lpLabel {
		t.advance()
	}
	for isFirst := true; r.err == nil && t.kind != lpSection; isFirst = false {
		sign, signed := r.signs()
		if !signed && !isFirst {
			r.expected("+ or − before the next term, and products within [ ] / 2")
		}
		if t.accept("[") {
			r.readQuadraticTerms(sign / 2)
			continue
		}
		value, found := r.coefficient()
		if found && t.kind != lpName {
			r.offset += sign * value
			continue
		}
		i := r.variable()
		r.add(i, i, sign*value)
	}
}

// readQuadraticTerms reads from the opening bracket through "] / 2". The factor includes that half.
func (r *lpReader) readQuadraticTerms(factor float64) {
	t := &r.token
	for isFirst := true; r.err == nil && !t.accept("]"); isFirst = false {
		sign, signed := r.signs()
		if !signed && !isFirst {
			r.expected("+, − or ] after a product of two variables")
		}
		value, _ := r.coefficient()
		i := r.variable()
		j := i
		switch {
		case t.accept("*"):
			j = r.variable()
		case t.accept("^"):
			r.expectTwo("the power 2")
		default:
			r.expected("* or ^ in a quadratic term")
		}
		if i == j && r.err == nil {
			r.variables[i].squared = true
		}
		r.add(i, j, factor*sign*value)
	}
	if !t.accept("/") {
		r.expected("/ 2 after the quadratic terms")
	}
	r.expectTwo("/ 2 after the quadratic terms")
}

func (r *lpReader) expectTwo(what string) {
	if two, _ := wholeNumber([]byte(r.token.text)); r.token.kind != lpNumber || two != 2 {
		r.expected(what)
	}
	r.token.advance()
}

func (r *lpReader) readItem(section string) {
	t := &r.token
	switch section {
	case "subject to":
		name := t.whole.text
		if t.kind == lpLabel {
			name = []byte(t.text)
		}
		r.fail(t.line, "the model has the constraint %s, and only unconstrained models are solved: add it as a penalty", excerpt(name))
	case "bounds":
		r.readBound()
	default:
		if i := r.variable(); r.err == nil && r.variables[i].kind != "binary" {
			r.variables[i].kind = section
		}
	}
}

// readBound reads "x free", or a variable with a comparison on either side or both.
func (r *lpReader) readBound() {
	t := &r.token
	var before string
	var limit float64
	if t.kind != lpName || isInfinity(t.text) {
		limit = r.limit()
		before = r.comparison()
	}
	line := t.line
	i := r.variable()
	if r.err != nil {
		return
	}
	v := &r.variables[i]
	v.bound(strings.NewReplacer("<", ">", ">", "<").Replace(before), limit)
	switch {
	case t.kind == lpName && strings.EqualFold(t.text, "free") && t.line == line:
		v.low, v.high = math.Inf(-1), math.Inf(1)
		t.advance()
	case before == "" || t.kind == lpSymbol && t.line == line:
		after := r.comparison()
		v.bound(after, r.limit())
	}
}

// bound enters "the variable, the comparison, the limit".
func (v *lpVariable) bound(comparison string, limit float64) {
	if comparison == "=" || strings.Contains(comparison, "<") {
		v.high = limit
	}
	if comparison == "=" || strings.Contains(comparison, ">") {
		v.low = limit
	}
}

func isInfinity(name string) bool {
	return strings.EqualFold(name, "inf") || strings.EqualFold(name, "infinity")
}

func (r *lpReader) comparison() string {
	text := r.token.text
	if r.token.kind != lpSymbol || !slices.Contains([]string{"<", "<=", "=<", ">", ">=", "=>", "="}, text) {
		r.expected("a comparison in a bound")
	}
	r.token.advance()
	return text
}

func (r *lpReader) limit() float64 {
	sign, _ := r.signs()
	if r.token.kind == lpName && isInfinity(r.token.text) {
		r.token.advance()
		return math.Inf(int(sign))
	}
	value, found := r.coefficient()
	if !found {
		r.expected("a number in a bound")
	}
	return sign * value
}

// keepBinaries refuses the first variable that is neither binary nor a number, and takes the numbers out of the terms.
func (r *lpReader) keepBinaries() (nodes Nodes) {
	places := make([]int32, len(r.variables)) // −1 for a number
	for i, v := range r.variables {
		name := excerpt([]byte(r.ids.names[i]))
		places[i] = int32(len(nodes.names))
		switch {
		case v.kind == "" && v.low == v.high && !v.squared:
			places[i] = -1
		case v.kind == "binary" && (v.low > 0 || v.high < 1):
			r.fail(v.line, "the bounds of %s fix it, which is a constraint: put its value into the objective", name)
		case v.kind == "binary" || v.kind == "general" && admitsJustBits(v.low, v.high):
			nodes.names = append(nodes.names, r.ids.names[i])
		case v.kind == "general":
			r.fail(v.line, "the variable %s is an integer from %v to %v, and all must be binary", name, v.low, v.high)
		default:
			r.fail(v.line, "the variable %s is %s, and all must be binary", name, cmp.Or(v.kind, "continuous"))
		}
	}
	terms := r.entries[:0]
	for _, e := range r.entries {
		ends := []int32{e.Row, e.Column}
		var left []int32
		for _, i := range slices.Compact(ends) {
			if places[i] < 0 {
				e.Value *= r.variables[i].low
			} else {
				left = append(left, places[i])
			}
		}
		if left == nil {
			r.offset += e.Value
			continue
		}
		e.Row, e.Column = left[0], left[len(left)-1]
		terms = append(terms, e)
	}
	r.entries = terms
	return nodes
}
