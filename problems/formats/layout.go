package formats

import (
	"bytes"
	"math"
	"slices"
)

// A file with an edge on each line says nothing of its own layout, so that is found from its first lines.
// The separator is the one under which they look most like edges. Up to preambleLines of them may be a title
// and a header, and a header may put the ends and the weight in any columns. Each line that is skipped gets a
// note. In doubt a line is kept, since to lose an edge is worse than to refuse a title.

// edgeLayout is what the first lines of a file show about the rest.
type edgeLayout struct {
	separator  byte
	columns    []int      // of the two ends and any weight, if a header puts them elsewhere than first
	attributes bool       // the first edge has an empty dictionary of them, and so is no header
	namedEnds  bool       // a header has the words for them
	headings   string     // the columns that a header names, in words
	rows       []line     // the first lines of data; there is at least one
	sample     [][][]byte // their fields
}

// sniffEdges finds the layout, and consumes any title and header.
func sniffEdges(l *lines) (edgeLayout, error) {
	l.heeded.header = true
	l.quoting.spansLines = true
	l.keepComments(anyComment)
	l.reviveMarkedEdges()
	head, err := l.head()
	if err != nil {
		return edgeLayout{}, err
	}
	head = head[:min(len(head), sampleLines)]
	t := bestSeparated(head)
	skip := preambleLength(t.sample)
	switch {
	case l.Header == WithoutHeader:
		skip = 0
	case l.Header == WithHeader && skip == 0 && !t.opensWithCounts(l.Options):
		skip = 1
	}
	if skip == len(head) {
		last := head[skip-1]
		return edgeLayout{}, l.fault(last.number, "no edge follows the header %s", excerpt(last.text))
	}
	t.rows = head[skip:]
	t.sample = t.sample[skip:]
	t.attributes = bytes.Contains(head[skip].text, []byte("{}"))
	l.skipPreamble(skip)
	if skip > 0 {
		err = t.chooseColumns(l, head[skip-1], headings(head[skip-1], head[skip], t.separator))
	}
	return t, err
}

// opensWithCounts reports whether the header that the caller speaks of is that of a Gset file.
func (t *edgeLayout) opensWithCounts(options Options) bool {
	return options.Format == Gset || options.Format == "" && t.gsetOrEdgeList(options) == Gset
}

// reviveMarkedEdges makes rows of the comments, if nothing else is an edge and they join ids that have marks.
func (l *lines) reviveMarkedEdges() {
	head := l.peek(sampleLines)
	if len(head) > preambleLines || len(head) > 0 && preambleLength(bestSeparated(head).sample) < len(head) {
		return
	}
	var rows, comments []line
	for _, at := range l.comments {
		gap := bytes.IndexAny(bytes.TrimSpace(at.text), separators+" ")
		if opensWithMarkedID(at.text) && gap > 0 && opensWithMarkedID(bytes.TrimSpace(at.text)[gap:]) {
			rows = append(rows, at)
		} else {
			comments = append(comments, at)
		}
	}
	l.comments = comments
	l.peeked = append(l.peeked, rows...)
}

// bestSeparated cuts the lines at the separator that makes them most like edges. In a tie the earlier one wins.
func bestSeparated(head []line) (best edgeLayout) {
	bestScore := -1
	for _, separator := range []byte{';', '\t', whitespace, ','} {
		candidate := edgeLayout{separator: separator}
		score := 0
		for _, at := range head {
			fields := split(nil, at.text, separator)
			candidate.sample = append(candidate.sample, fields)
			score += edgeScore(fields, separator, at.text)
		}
		if score > bestScore {
			best, bestScore = candidate, score
		}
	}
	return best
}

// edgeScore rates how well a line, cut at a separator, looks like an edge.
func edgeScore(fields [][]byte, separator byte, text []byte) int {
	unquoted := !bytes.ContainsRune(text, '"')
	switch {
	case len(fields) < 2:
		return 0
	case separator == whitespace && unquoted && slices.ContainsFunc(endsOf(fields), holdsSeparator):
		return 0
	case separator == whitespace && unquoted && slices.ContainsFunc(fields, isWordWithSeparator):
		return 0
	case slices.ContainsFunc(endsOf(fields), spansQuotedFields):
		return 0
	case !isEdge(fields):
		return 1
	case separator == ',' && unquoted && bytes.ContainsAny(fields[0], ";\t"): // the comma may be a decimal one
		return 1
	case !hasNumberedEnds(fields):
		return 2
	}
	return 3
}

func holdsSeparator(field []byte) bool {
	return bytes.ContainsAny(field, ",;") && (field[0] != '(' || tupleLength(field, whitespace) < len(field))
}

func isWordWithSeparator(field []byte) bool { return holdsSeparator(field) && !isNumber(field) }

// spansQuotedFields reports whether a field has a quote beside a separator, as when the line was cut at another.
func spansQuotedFields(field []byte) bool {
	joints := []string{`",`, `,"`, `";`, `;"`, `, "`, `; "`}
	return slices.ContainsFunc(joints, func(joint string) bool { return bytes.Contains(field, []byte(joint)) })
}

// headings cuts a header so that it has a field above each of the first row.
func headings(header, firstRow line, separator byte) [][]byte {
	fields := splitKeeping(nil, header.text, separator, math.MaxInt)
	// R quotes all names, and gives the column of the rows' names no heading.
	quoted := header.text[0] == '"' && firstRow.text[0] == '"'
	oneShort := len(split(nil, firstRow.text, separator)) == len(fields)+1
	countsRows := bytes.HasPrefix(firstRow.text, []byte(`"1"`)) && (len(fields) > 2 || pairedColumns(fields) != nil)
	if quoted && oneShort && (len(endColumns(fields)) == 2 || countsRows) {
		return slices.Insert(fields, 0, nil)
	}
	return fields
}

// preambleLength returns how many lines come before the data. The first kind of evidence that finds any decides.
func preambleLength(sample [][][]byte) int {
	top := sample[:min(preambleLines, len(sample))]
	if length := downToHeader(top, sample); length > 0 {
		return length
	}
	if length := wordsAboveNumbers(top, sample); length > 0 {
		return length
	}
	for first := range top {
		if isTwinHeader(sample[first:]) {
			return first + 1
		}
		if len(top[first]) > 1 && (isEdge(top[first]) || countNumbers(top[first]) > 0) {
			break
		}
	}
	return titleAboveEdges(top, sample)
}

// downToHeader counts the lines down to one that has the words of a header, unless edges come first or it is one.
func downToHeader(top, sample [][][]byte) int {
	header := slices.IndexFunc(top, isHeader)
	if header < 0 || slices.ContainsFunc(top[:header], hasNumberedEnds) || isAmongEdges(top[header], sample) {
		return 0
	}
	return header + 1
}

// wordsAboveNumbers counts the lines of words above a file that otherwise has numbers for ids.
func wordsAboveNumbers(top, sample [][][]byte) int {
	first := slices.IndexFunc(top, hasNumberedEnds)
	if first <= 0 || 2*first > len(sample) {
		return 0
	}
	hasNamedEnd := func(fields [][]byte) bool { return len(fields) >= 2 && !hasNumberedEnds(fields) }
	mayBeData := func(fields [][]byte) bool {
		startsWithNumber := len(fields) > 0 && countNumbers(fields[:1]) == 1
		return startsWithNumber || isEdge(fields) && countNumbers(fields) > 0
	}
	if slices.ContainsFunc(sample[first:], hasNamedEnd) || slices.ContainsFunc(sample[:first], mayBeData) {
		return 0
	}
	return first
}

// titleAboveEdges counts the lines above the first edge. If one of them has a number for an end,
// or has three fields and shares an id with the edges, it is a faulty edge and there is no title.
func titleAboveEdges(top, sample [][][]byte) int {
	length := max(0, slices.IndexFunc(top, isEdge))
	for _, fields := range top[:length] {
		if countNumbers(endsOf(fields)) > 0 || len(fields) == 3 && sharesEnd(fields, sample[length:]) {
			return 0
		}
	}
	return length
}

// endsOf returns the fields that are the ends, if the line is an edge.
func endsOf(fields [][]byte) [][]byte { return fields[:min(2, len(fields))] }

func isEdge(fields [][]byte) bool { return len(fields) == 2 || len(fields) == 3 && isNumber(fields[2]) }

func hasNumberedEnds(fields [][]byte) bool { return countNumbers(endsOf(fields)) == 2 }

// isAmongEdges reports whether a line that has the words of a header is an edge, since other edges have them as ids.
func isAmongEdges(header [][]byte, sample [][][]byte) bool {
	isCopy := func(fields [][]byte) bool { return slices.EqualFunc(fields, header, bytes.Equal) }
	return isEdge(header) && sharesEnd(header, slices.DeleteFunc(slices.Clone(sample), isCopy))
}

func sharesEnd(fields [][]byte, others [][][]byte) bool {
	for _, other := range others {
		for _, id := range endsOf(other) {
			if bytes.Equal(id, fields[0]) || bytes.Equal(id, fields[1]) {
				return true
			}
		}
	}
	return false
}
