package formats

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
)

const (
	sampleLines = 64
	// A title and a header are looked for this far down.
	preambleLines = 5
)

// layout is what the first lines of a file show about the rest.
type layout struct {
	separator  byte
	columns    []int      // of the two ends and any weight, if a header puts them elsewhere than first
	attributes bool       // the first edge has an empty list of them, and so is no header
	sample     [][][]byte // the fields of the first lines of data
}

// sniff finds the separator, and consumes any title and header.
func sniff(l *lines) (layout, error) {
	head, err := l.head()
	if err != nil {
		return layout{}, err
	}
	best, bestScore := layout{}, -1
	for _, separator := range []byte{';', '\t', whitespace, ','} {
		candidate, score := layout{separator: separator}, 0
		for _, next := range head {
			fields := split(nil, next.text, separator)
			candidate.sample = append(candidate.sample, fields)
			score += likeness(fields, separator, next.text)
		}
		if score > bestScore {
			best, bestScore = candidate, score
		}
	}
	skip := preambleLength(best.sample)
	if skip > 0 && skip < len(head) {
		header := splitUpTo(nil, head[skip-1].text, best.separator, math.MaxInt)
		if len(best.sample[skip]) == len(header)+1 && bytes.HasPrefix(head[skip].text, []byte(`"`)) && bytes.HasPrefix(head[skip-1].text, []byte(`"`)) && len(endColumns(header)) == 2 {
			header = slices.Insert(header, 0, nil) // R gives the names of the rows no heading
		}
		if err := best.findColumns(l, head[skip-1], header); err != nil {
			return layout{}, err
		}
	}
	if skip == len(head) {
		return layout{}, l.fault(head[skip-1].number, "no edge follows the header %s", excerpt(head[skip-1].text))
	}
	l.skipPreamble(skip)
	best.sample, best.attributes = best.sample[skip:], bytes.Contains(head[skip].text, []byte("{}"))
	return best, nil
}

func excerpt(text []byte) string {
	const longest = 40
	if text = bytes.TrimSpace(text); len(text) > longest {
		return fmt.Sprintf("%q…", text[:longest])
	}
	return fmt.Sprintf("%q", text)
}

// likeness rates how well a line, cut at a separator, looks like an edge.
func likeness(fields [][]byte, separator byte, text []byte) int {
	switch {
	case len(fields) < 2:
		return 0
	case separator == whitespace && !bytes.ContainsRune(text, '"') && (bytes.ContainsAny(fields[0], ",;") || bytes.ContainsAny(fields[1], ",;")):
		return 0
	case slices.ContainsFunc(fields[:2], spansQuotedFields):
		return 0
	case !isEdge(fields):
		return 1
	case countNumbers(fields[:2]) == 2:
		return 3
	}
	return 2
}

// spansQuotedFields reports whether a field holds a quote beside a separator, as it does when the line was cut at another.
func spansQuotedFields(field []byte) bool {
	return bytes.ContainsRune(field, '"') && slices.ContainsFunc([]string{`",`, `,"`, `";`, `;"`, `, "`, `; "`}, func(joint string) bool { return bytes.Contains(field, []byte(joint)) })
}

func isEdge(fields [][]byte) bool { return len(fields) == 2 || len(fields) == 3 && isNumber(fields[2]) }

func countNumbers(fields [][]byte) int {
	count := 0
	for _, field := range fields {
		if len(field) > 0 && isDigit(field[len(field)-1]) && isNumber(field) {
			count++
		}
	}
	return count
}

var (
	endWords    = []string{"source", "target", "src", "dst", "dest", "destination", "from", "to", "head", "tail", "start", "end", "origin", "u", "v"}
	vertexWords = []string{"node", "vertex", "id"}
	weightWords = []string{"weight", "w", "value", "cost", "length", "count", "capacity"}
)

// namesEnd reports whether a field is a usual heading for an end of an edge, like Source or FromNodeId.
func namesEnd(field []byte) bool {
	word := strings.Map(func(r rune) rune {
		if strings.ContainsRune(" _-.", r) {
			return -1
		}
		return r
	}, strings.ToLower(string(field)))
	bare := word
	for _, vertex := range vertexWords {
		bare = strings.Replace(bare, vertex, "", 1)
	}
	return slices.Contains(endWords, bare) || bare != word && slices.Contains([]string{"1", "2", "a", "b"}, bare)
}

func namesWeight(field []byte) bool {
	return slices.Contains(weightWords, strings.ToLower(string(field)))
}

// endColumns returns the columns that a header gives to the ends of an edge.
func endColumns(header [][]byte) (columns []int) {
	for c, heading := range header {
		if namesEnd(heading) {
			columns = append(columns, c)
		}
	}
	return columns
}

// findColumns reads a header that has more columns than an edge needs, or has them in another order.
func (t *layout) findColumns(l *lines, at line, header [][]byte) error {
	ends := endColumns(header)
	switch {
	case lacksAnEnd(header):
		return l.fault(at.number, "the header %s has only one end of an edge: a column is missing", excerpt(at.text))
	case len(header) < 3 || len(header) == 3 && slices.Equal(ends, []int{0, 1}):
		return nil
	case len(ends) < 2 && len(header[0]) > 0: // a title, or names of the user's own
		return nil
	case len(ends) != 2:
		return l.fault(at.number, "the header %s does not tell the two ends of an edge: name those columns source and target", excerpt(at.text))
	}
	weight := slices.IndexFunc(header, func(heading []byte) bool { return strings.EqualFold(string(heading), "weight") })
	if weight < 0 {
		weight = slices.IndexFunc(header, namesWeight)
	}
	if t.columns = ends; weight >= 0 {
		t.columns = append(t.columns, weight)
		l.note("the edges are in the columns %q and %q, and their weights in %q", header[ends[0]], header[ends[1]], header[weight])
	} else {
		l.note("the edges are in the columns %q and %q, and have no weights, as no column is named weight", header[ends[0]], header[ends[1]])
	}
	return nil
}

// isHeader reports whether a line names columns, judging by its words alone.
func isHeader(fields [][]byte) bool {
	return countNumbers(fields) == 0 && (len(endColumns(fields)) >= 2 || len(fields) > 2 && len(fields[0]) == 0 || len(fields) == 3 && namesWeight(fields[2]) || lacksAnEnd(fields))
}

func lacksAnEnd(header [][]byte) bool {
	return len(header) == 2 && namesEnd(header[0]) && strings.EqualFold(string(header[1]), "weight")
}

// preambleLength returns how many lines come before the data.
func preambleLength(sample [][][]byte) int {
	top := sample[:min(preambleLines, len(sample))]
	if header := slices.IndexFunc(top, isHeader); header >= 0 && !slices.ContainsFunc(top[:header], isNumberedEdge) && !isAmongEdges(sample, header) {
		return header + 1
	}
	// Words above a file that otherwise has numbers for ids are not an edge.
	if first := slices.IndexFunc(top, isNumberedEdge); first > 0 && 2*first <= len(sample) {
		named := func(fields [][]byte) bool { return len(fields) >= 2 && countNumbers(fields[:2]) < 2 }
		partlyNumbers := func(fields [][]byte) bool {
			return isEdge(fields) && countNumbers(fields) > 0 || len(fields) > 0 && countNumbers(fields[:1]) == 1
		}
		if !slices.ContainsFunc(sample[first:], named) && !slices.ContainsFunc(sample[:first], partlyNumbers) {
			return first
		}
	}
	// A title is words that are no edge, above an edge. A line that shares an id with the edges is a faulty edge.
	length := max(0, slices.IndexFunc(top, isEdge))
	for _, fields := range top[:length] {
		if countNumbers(fields[:min(2, len(fields))]) > 0 || mentioned(fields, sample[length:]) {
			return 0
		}
	}
	return length
}

// isAmongEdges reports whether a line that has the words of a header is an edge, since other edges have them as ids.
func isAmongEdges(sample [][][]byte, line int) bool {
	others := slices.DeleteFunc(slices.Clone(sample), func(fields [][]byte) bool { return slices.EqualFunc(fields, sample[line], bytes.Equal) })
	return isEdge(sample[line]) && sharesEnd(sample[line], others)
}

func isNumberedEdge(fields [][]byte) bool { return len(fields) >= 2 && countNumbers(fields[:2]) == 2 }

// mentioned reports whether an end of a line of three fields is an end of a later line.
func mentioned(fields [][]byte, later [][][]byte) bool {
	return len(fields) == 3 && sharesEnd(fields, later)
}

func sharesEnd(fields [][]byte, others [][][]byte) bool {
	return slices.ContainsFunc(others, func(other [][]byte) bool {
		return slices.ContainsFunc(other[:min(2, len(other))], func(id []byte) bool {
			return bytes.Equal(id, fields[0]) || bytes.Equal(id, fields[1])
		})
	})
}

// counts reads a line as the header "n m".
func counts(fields [][]byte) (n, m int64, ok bool) {
	if len(fields) != 2 {
		return 0, 0, false
	}
	n, okN := wholeNumber(fields[0])
	m, okM := wholeNumber(fields[1])
	return n, m, okN && okM
}

// format tells Gset, whose header has two fields and whose edges have three, from an edge list.
func (t *layout) format() Format {
	n, m, ok := counts(t.sample[0])
	if !ok || t.columns != nil || t.attributes {
		return EdgeList
	}
	edges, possible := t.sample[1:], n > 0 && float64(m) <= float64(n)*float64(n+1)/2
	if len(edges) == 0 {
		if possible || m == 0 {
			return Gset
		}
		return EdgeList
	}
	weighted, outside := 0, 0
	for _, fields := range edges {
		if len(fields) >= 3 {
			weighted++
		}
		for _, field := range fields[:min(2, len(fields))] {
			if id, ok := wholeNumber(field); !ok || id < 1 || id > n {
				outside++
			}
		}
	}
	if 2*weighted < len(edges) || !possible && outside > 0 && m != int64(len(edges)) {
		return EdgeList
	}
	return Gset
}
