package formats

import (
	"bytes"
	"cmp"
	"iter"
	"maps"
	"math"
	"slices"
	"strings"
)

// QPLIB's own format (Furini et al., "QPLIB: a library of quadratic programming instances", 2019) has one item on each
// line, which a remark may follow. The items come in a fixed order, and the three letters of the type say which are
// there: they stand for the objective, the variables and the constraints. The objective is ½·xᵀQx + bᵀx + c, where Q
// is the triangle as it is listed, so a line "i j v" adds v/2·xᵢxⱼ. A vector is a default and a list of exceptions.

var qplibType = lazyPattern(`^(?i)[LDCQ][CBMIG][NBLDCQ]$`)

type qplibReader struct {
	polynomial
	at line
	n  int64
}

func qplibFields(text []byte) [][]byte {
	if remark := bytes.IndexAny(text, "#!%"); remark >= 0 {
		text = text[:remark]
	}
	return bytes.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(" \t,;\"", r) })
}

// nextQPLIB returns the fields of the next line that has any, or nil at the end.
func (l *lines) nextQPLIB() (line, [][]byte) {
	for at, ok := l.next(); ok; at, ok = l.next() {
		if fields := qplibFields(at.text); len(fields) > 0 {
			return at, fields
		}
	}
	return line{}, nil
}

// qplibHeader reads the name, the type and the sense.
func (l *lines) qplibHeader() (kind string, sense Sense, ok bool) {
	l.nextQPLIB()
	_, fields := l.nextQPLIB()
	if fields == nil || len(fields[0]) != 3 || isDigit(fields[0][0]) || !qplibType().Match(fields[0]) {
		return "", "", false
	}
	kind = strings.ToUpper(string(fields[0]))
	_, fields = l.nextQPLIB()
	if fields == nil {
		return "", "", false
	}
	sense = Sense(strings.ToLower(string(fields[0])))
	return kind, sense, sense == Minimize || sense == Maximize
}

func (l *lines) opensQPLIB() bool {
	_, _, ok := l.qplibHeader()
	return ok
}

func (l *lines) qplib() (*Graph, error) {
	kind, sense, ok := l.qplibHeader()
	r := &qplibReader{polynomial: polynomial{lines: l, model: model{domain: Binary, sense: sense}}}
	if !ok {
		r.fail(0, "a QPLIB file starts with a name, a type like QBN, and minimize or maximize")
		return nil, r.err
	}
	l.layout = "a QPLIB file"
	r.n = r.count("the number of variables")
	if kind[2] != 'N' && kind[2] != 'B' {
		count := r.count("the number of constraints")
		r.fail(r.at.number, "the model has constraints, from constraint 1 to %d, and only unconstrained models are solved", count)
	}
	r.err = cmp.Or(r.err, l.admitHeader(r.at.number, r.n, 0))
	if kind[0] != 'L' {
		r.readQuadraticTerms()
	}
	linear := r.vector("the linear terms")
	r.offset = r.number("the constant", r.item("the constant", 1)[0])
	r.item("the value of infinity", 1)
	if kind[1] != 'B' {
		r.checkVariables(kind[1])
	}
	r.vector("the starting point")
	r.vector("the starting multipliers")
	names := r.readNames()
	if r.err != nil {
		return nil, r.err
	}
	for i, value := range linear.all(r.n) {
		r.add(i, i, value)
	}
	return r.graphOn(r.named(names))
}

// item returns the first fields of the next line. They are empty after a fault.
func (r *qplibReader) item(what string, count int) [][]byte {
	var fields [][]byte
	r.at, fields = r.nextQPLIB()
	switch {
	case fields == nil:
		r.fail(0, "the file ends before %s", what)
	case len(fields) < count || len(fields) > count && isNumber(fields[count]):
		r.fail(r.at.number, "expected %d field(s) for %s, found %s", count, what, excerpt(r.at.text))
	}
	if r.err != nil {
		return make([][]byte, count)
	}
	return fields
}

func (r *qplibReader) count(what string) int64 {
	field := r.item(what, 1)[0]
	count, ok := wholeNumber(field)
	if !ok {
		r.fail(r.at.number, "expected %s, found %s", what, excerpt(field))
		return 0
	}
	return count
}

func (r *qplibReader) number(what string, field []byte) float64 {
	value, err := fortranNumber(field, whitespace)
	if err != nil {
		r.fail(r.at.number, "in %s, %s %v", what, excerpt(field), err)
	}
	return value
}

func (r *qplibReader) variable(field []byte) int32 {
	i, err := r.index(r.at, field, r.n)
	r.err = cmp.Or(r.err, err)
	return i
}

func (r *qplibReader) readQuadraticTerms() {
	const what = "the quadratic terms"
	for left := r.count("the number of quadratic terms"); left > 0 && r.err == nil; left-- {
		fields := r.item(what, 3)
		r.add(r.variable(fields[0]), r.variable(fields[1]), r.number(what, fields[2])/2)
	}
}

// qplibVector has a value for each variable.
type qplibVector struct {
	usual      float64
	exceptions map[int32]float64
}

func (v qplibVector) at(i int32) float64 {
	if value, found := v.exceptions[i]; found {
		return value
	}
	return v.usual
}

// all yields, in order, at least the values that are not 0.
func (v qplibVector) all(n int64) iter.Seq2[int32, float64] {
	return func(yield func(int32, float64) bool) {
		indices := slices.Sorted(maps.Keys(v.exceptions))
		for i := int32(0); v.usual != 0 && int64(i) < n; i++ {
			if !yield(i, v.at(i)) {
				return
			}
		}
		for k := 0; v.usual == 0 && k < len(indices); k++ {
			if !yield(indices[k], v.exceptions[indices[k]]) {
				return
			}
		}
	}
}

func (r *qplibReader) vector(what string) qplibVector {
	v := qplibVector{usual: r.number(what, r.item(what, 1)[0]), exceptions: map[int32]float64{}}
	for left := r.count("the number of exceptions in " + what); left > 0 && r.err == nil; left-- {
		fields := r.item(what, 2)
		v.exceptions[r.variable(fields[0])] = r.number(what, fields[1])
	}
	return v
}

// checkVariables refuses the first that is not binary, given the second letter of the type.
func (r *qplibReader) checkVariables(kind byte) {
	const continuous, integer, binary = 0, 1, 2
	if kind == 'C' {
		r.fail(0, "variable 1 is continuous, and all must be binary")
	}
	low := r.vector("the lower bounds")
	high := r.vector("the upper bounds")
	types := qplibVector{usual: integer}
	if kind != 'I' {
		types = r.vector("the types of the variables")
	}
	for i := int32(0); int64(i) < r.n && r.err == nil; i++ {
		switch t := types.at(i); {
		case t == continuous:
			r.fail(0, "variable %d is continuous, and all must be binary", i+1)
		case t != binary && !admitsJustBits(low.at(i), high.at(i)):
			r.fail(0, "variable %d is an integer from %v to %v, and all must be binary", i+1, low.at(i), high.at(i))
		}
	}
}

// admitsJustBits reports whether the whole numbers between two bounds are 0 and 1.
func admitsJustBits(low, high float64) bool { return math.Ceil(low) == 0 && math.Floor(high) == 1 }

func (r *qplibReader) readNames() map[int32]string {
	names := map[int32]string{}
	for left := r.count("the number of names"); left > 0 && r.err == nil; left-- {
		var fields [][]byte
		r.at, fields = r.nextQPLIB()
		if len(fields) < 2 {
			r.fail(r.at.number, "expected a variable and its name, found %s", excerpt(r.at.text))
			break
		}
		// A name may have commas, as in x[0,1].
		_, rest, _ := bytes.Cut(r.at.text, fields[0])
		name := bytes.Fields(bytes.Trim(rest, padding+`"`))
		names[r.variable(fields[0])] = string(bytes.Join(name[:min(1, len(name))], nil))
	}
	return names
}

func (r *qplibReader) named(names map[int32]string) Nodes {
	nodes := Numbered(1, int(r.n))
	if len(names) == 0 {
		return nodes
	}
	labels := nodes.ids()
	for i, name := range names {
		labels[i] = cmp.Or(name, labels[i])
	}
	return nodes.withLabels(labels)
}
