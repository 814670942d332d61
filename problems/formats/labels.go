package formats

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strconv"

	"golang.org/x/text/unicode/norm"
)

// Known labels come in two shapes. Rows of an id and a label may be in any order, and may leave out vertices or
// name some that the input lacks. A single column, or a NumPy vector, has one label for each vertex in their order.
// A label is any text, and the usual spellings of a missing value stand for none.

// NoLabel stands for a label that is not known.
const NoLabel = -1

// missingLabels are how pandas, R and spreadsheets write a missing value.
var missingLabels = []string{"", "NaN", "nan", "NA", "<NA>", "#N/A"}

// labelNumbering numbers labels in the order in which they first occur. The zero value is empty.
type labelNumbering struct{ numbers map[string]int }

func (l *labelNumbering) number(field []byte) int {
	label := string(norm.NFC.Bytes(field))
	if whole, ok := wholeNumber(field); ok { // 1 and 1.0 are one label
		label = strconv.FormatInt(whole, 10)
	}
	if slices.Contains(missingLabels, label) {
		return NoLabel
	}
	if l.numbers == nil {
		l.numbers = map[string]int{}
	}
	if _, known := l.numbers[label]; !known {
		l.numbers[label] = len(l.numbers)
	}
	return l.numbers[label]
}

func (l *labelNumbering) numberOfValue(value float64) int { return l.number(appendFloat(nil, value)) }

// ReadLabels reads rows of an id and a label, or one label for each vertex in their order, as text or a NumPy
// vector. Equal labels get equal numbers, and a vertex without one gets [NoLabel]. Ids that are no vertex get a note.
func ReadLabels(r io.Reader, name string, nodes Nodes, options Options) (labels []int, notes []string, err error) {
	s, err := open(r, name, options)
	if err != nil {
		return nil, nil, err
	}
	if s.startsWith(npyMagic) {
		labels, err = s.npyLabels(nodes)
	} else {
		labels, err = s.lines().textLabels(nodes)
	}
	if labels == nil {
		return nil, nil, err
	}
	return labels, s.notes, err
}

func (s *source) npyLabels(nodes Nodes) (labels []int, err error) {
	a, err := s.readNPY(s)
	if err != nil {
		return nil, err
	}
	var numbering labelNumbering
	for _, value := range a.data {
		labels = append(labels, numbering.numberOfValue(value))
	}
	return labels, s.checkLabelCount(labels, nodes)
}

// textLabels holds all rows in memory, since it may have to try them in more than one way.
func (l *lines) textLabels(nodes Nodes) ([]int, error) {
	l.quoting.spansLines = true
	l.keepComments(opensWithMarkedID)
	head, err := l.head()
	if err != nil {
		return nil, err
	}
	named, err := l.namedPairs(labelWords)
	if err != nil {
		return nil, err
	}
	var rows []line
	for at, ok := l.next(); ok; at, ok = l.next() {
		rows = append(rows, line{at.number, bytes.Clone(at.text)})
	}
	if l.err != nil {
		return nil, l.err
	}
	rows = append(rows, l.markedLabels(nodes)...)
	if named.header != nil {
		m := l.matchLabels(rows, named, nodes)
		return m.labels, m.err
	}
	separator := tableSeparator(head)
	if typical := head[len(head)/2]; len(split(nil, typical.text, separator)) > 1 {
		m := l.matchLabels(rows, pairLayout{separator: separator}, nodes)
		rowForEachVertex := len(rows) == nodes.Len() || len(rows) == nodes.Len()+1
		spacesAreInLabels := m.labelled == 0 && separator == whitespace && rowForEachVertex
		if !spacesAreInLabels {
			return m.labels, m.err
		}
	}
	if separator == whitespace {
		separator = '\t'
	}
	return l.labelsInOrder(rows, separator, nodes)
}

// markedLabels returns the comments that start with the id of a vertex, which are rows.
func (l *lines) markedLabels(nodes Nodes) (rows []line) {
	if len(l.comments) == 0 {
		return nil
	}
	places := nodes.places()
	for _, at := range l.comments {
		for _, separator := range []byte{';', '\t', ',', whitespace} {
			fields := split(nil, at.text, separator)
			if len(fields) < 2 {
				continue
			}
			if _, found := places.find(fields[0]); found || places.isLabel[string(fields[0])] {
				rows = append(rows, at)
				break
			}
		}
	}
	return rows
}

// labelsInOrder reads a single column.
func (l *lines) labelsInOrder(rows []line, separator byte, nodes Nodes) (labels []int, err error) {
	var numbering labelNumbering
	for _, at := range rows {
		if err := l.checkQuotes(at, separator); err != nil {
			return nil, err
		}
		fields := split(nil, at.text, separator)
		if len(fields) != 1 {
			return nil, l.fault(at.number, "expected one label like the other rows, found %s", excerpt(at.text))
		}
		labels = append(labels, numbering.number(fields[0]))
	}
	if len(labels) == nodes.Len()+1 {
		first := trim(rows[0].text)
		isLoneWord := !isNumber(first) && !slices.Contains(labels[1:], labels[0])
		if isLoneWord || string(first) == "0" { // pandas heads a column without a name with 0
			l.note("line %d of %s was skipped as a heading: %s", rows[0].number, l.name, excerpt(first))
			labels = labels[1:]
		}
	}
	return labels, l.checkLabelCount(labels, nodes)
}

func (s *source) checkLabelCount(labels []int, nodes Nodes) error {
	if len(labels) != nodes.Len() {
		return s.fault(0, "there are %d labels for %d vertices", len(labels), nodes.Len())
	}
	return nil
}

// labelMatch is the outcome of finding the ids of some rows among those of the vertices.
type labelMatch struct {
	labels      []int
	labelled    int // vertices
	unknownIDs  int // rows whose id is no vertex
	lastUnknown string
	err         error
}

// matchLabels takes the ids of points for those of their own column, unless more of them are numbers of rows.
// The names that a file gives beside its ids count where more of them are found.
func (l *lines) matchLabels(rows []line, layout pairLayout, nodes Nodes) labelMatch {
	m := l.labelsByID(rows, layout, nodes)
	if nodes.aliases != nil {
		byAlias := l.labelsByID(rows, layout, Nodes{names: nodes.aliases})
		if byAlias.labelled >= m.labelled && (byAlias.err == nil || m.err != nil) {
			m = byAlias
		}
	}
	if nodes.labels != nil {
		byName := l.labelsByID(rows, layout, Nodes{names: nodes.labels})
		if byName.labelled > m.labelled && (byName.err == nil || m.err != nil) {
			m = byName
		}
	}
	if m.unknownIDs > 0 && m.err == nil {
		l.note("%d label(s) in %s are for ids that the input does not have", m.unknownIDs, l.name)
	}
	return m
}

func (l *lines) labelsByID(rows []line, layout pairLayout, nodes Nodes) labelMatch {
	m := labelMatch{labels: slices.Repeat([]int{NoLabel}, nodes.Len())}
	places := nodes.places()
	var numbering labelNumbering
	var fields [][]byte
	for _, at := range rows {
		m.err = l.checkQuotes(at, layout.separator)
		if m.err != nil {
			return m
		}
		fields = layout.split(fields[:0], at.text)
		if len(fields) == 0 {
			continue
		}
		place, err := places.claimField(fields[0])
		unknown := errors.Is(err, errNoVertex)
		aboveData := layout.header == nil && m.labelled+m.unknownIDs == 0
		switch {
		case unknown && aboveData && !isNumber(fields[0]): // a title or header
		case len(fields) > 2:
			m.err = l.fault(at.number, "expected an id and a label, found %d fields in %s", len(fields), excerpt(at.text))
			return m
		case unknown:
			m.unknownIDs++
			m.lastUnknown = string(fields[0])
		case err != nil:
			m.err = l.fault(at.number, "%v", err)
			return m
		case len(fields) == 2:
			m.labels[place] = numbering.number(fields[1])
			m.labelled++
		}
	}
	m.err = l.checkMatch(m, layout, places)
	return m
}

// checkMatch refuses labels that fit no vertex, and those whose ids are all off by one, which would fit nearly all.
func (l *lines) checkMatch(m labelMatch, layout pairLayout, p places) error {
	n := p.Len()
	onlyUnknownIs := func(id int) bool { return m.unknownIDs == 1 && m.lastUnknown == strconv.Itoa(id) }
	switch {
	case m.labelled == 0 && slices.Contains(p.claimed, true):
		return l.fault(0, "no vertex has a label")
	case m.labelled == 0 && layout.header != nil:
		return l.fault(0, "the column %q has no id of a vertex, such as %q", layout.header[layout.id], p.ID(0))
	case m.labelled == 0:
		return l.fault(0, "no row starts with the id of a vertex, such as %q", p.ID(0))
	case onlyUnknownIs(0) && p.countFromOne() && !p.claimed[n-1]:
		return l.fault(0, "the ids here count from 0, and those of the graph from 1")
	case onlyUnknownIs(n) && p.ID(0) == "0" && p.ID(n-1) == strconv.Itoa(n-1) && !p.claimed[0]:
		return l.fault(0, "the ids here count from 1, and those of the input from 0")
	}
	return nil
}
