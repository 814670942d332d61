package formats

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
)

// NoLabel stands for a label that is not known.
const NoLabel = -1

// labeller numbers labels in the order in which they first occur.
type labeller struct{ numbers map[string]int }

func (l *labeller) number(field []byte) int {
	label := string(field)
	if whole, ok := wholeNumber(field); ok { // 1 and 1.0 are one label
		label = strconv.FormatInt(whole, 10)
	}
	if slices.Contains([]string{"", "NaN", "nan", "NA", "<NA>", "#N/A"}, label) {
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

// ReadLabels reads rows of an id and a label, or one label for each vertex in their order, as text or a NumPy
// vector. Equal labels get equal numbers, and a vertex without one gets [NoLabel]. Ids that are no vertex get a note.
func ReadLabels(r io.Reader, name string, nodes Nodes, options Options) (labels []int, notes []string, err error) {
	s, err := open(r, name, options)
	if err != nil {
		return nil, nil, err
	}
	numbers := &labeller{}
	if s.startsWith(npyMagic) {
		a, err := s.readNPY(s)
		if err != nil {
			return nil, nil, err
		}
		for _, value := range a.data {
			labels = append(labels, numbers.number(strconv.AppendFloat(nil, value, 'g', -1, 64)))
		}
		return labels, nil, checkLabelCount(name, len(labels), nodes)
	}
	l := s.lines()
	head, err := l.head()
	if err != nil {
		return nil, nil, err
	}
	separator := tableSeparator(head)
	named, err := l.namedPairs(labelWords)
	if err != nil {
		return nil, nil, err
	}
	var rows []line
	for at, ok := l.next(); ok; at, ok = l.next() {
		rows = append(rows, line{at.number, bytes.Clone(at.text)})
	}
	if l.err != nil {
		return nil, nil, l.err
	}
	if named.header != nil {
		m := l.matchLabels(rows, named, nodes)
		return m.labels, l.notes, m.err
	}
	if len(split(nil, head[len(head)/2].text, separator)) > 1 {
		m := l.matchLabels(rows, pairs{separator: separator}, nodes)
		// Without any id, the spaces are within the labels.
		if m.known > 0 || separator != whitespace || len(rows) != nodes.Len() && len(rows) != nodes.Len()+1 {
			return m.labels, l.notes, m.err
		}
	}
	if separator == whitespace {
		separator = '\t'
	}
	for _, at := range rows {
		if err := l.checkQuotes(at, separator); err != nil {
			return nil, nil, err
		}
		fields := split(nil, at.text, separator)
		if len(fields) != 1 {
			return nil, nil, l.fault(at.number, "expected one label like the other rows, found %s", excerpt(at.text))
		}
		labels = append(labels, numbers.number(fields[0]))
	}
	if first := trim(rows[0].text); len(labels) == nodes.Len()+1 && (string(first) == "0" || !slices.Contains(labels[1:], labels[0]) && !isNumber(first)) {
		l.note("line %d of %s was skipped as a heading: %s", rows[0].number, name, excerpt(first))
		labels = labels[1:]
	}
	return labels, l.notes, checkLabelCount(name, len(labels), nodes)
}

func checkLabelCount(name string, count int, nodes Nodes) error {
	if count != nodes.Len() {
		return &Error{File: name, Cause: fmt.Sprintf("there are %d labels for %d vertices", count, nodes.Len())}
	}
	return nil
}

// match is the outcome of finding the ids of some rows among those of the vertices.
type match struct {
	labels           []int
	known, strangers int
	err              error
}

// matchLabels takes the ids of points for those of their own column, unless more of them are numbers of rows.
func (l *lines) matchLabels(rows []line, layout pairs, nodes Nodes) match {
	m := l.labelsByID(rows, layout, nodes)
	if nodes.aliases != nil {
		if other := l.labelsByID(rows, layout, Nodes{names: nodes.aliases}); other.known >= m.known && (other.err == nil || m.err != nil) {
			m = other
		}
	}
	if m.strangers > 0 && m.err == nil {
		l.note("%d label(s) in %s are for ids that the input does not have", m.strangers, l.name)
	}
	return m
}

func (l *lines) labelsByID(rows []line, layout pairs, nodes Nodes) (m match) {
	m.labels = slices.Repeat([]int{NoLabel}, nodes.Len())
	places, numbers, stranger := nodes.places(), labeller{}, ""
	var fields [][]byte
	for _, at := range rows {
		if m.err = l.checkQuotes(at, layout.separator); m.err != nil {
			return m
		}
		if fields = layout.split(fields[:0], at.text); len(fields) == 0 {
			continue
		}
		place, err := places.claimField(fields[0])
		switch {
		case errors.Is(err, errNoVertex) && layout.header == nil && m.known+m.strangers == 0 && !isNumber(fields[0]): // a title or header
		case len(fields) > 2:
			m.err = l.fault(at.number, "expected an id and a label, found %d fields in %s", len(fields), excerpt(at.text))
			return m
		case errors.Is(err, errNoVertex):
			m.strangers, stranger = m.strangers+1, string(fields[0])
		case err != nil:
			m.err = l.fault(at.number, "%v", err)
			return m
		case len(fields) == 2:
			m.labels[place], m.known = numbers.number(fields[1]), m.known+1
		}
	}
	switch n := nodes.Len(); {
	case m.known == 0 && slices.Contains(places.claimed, true):
		m.err = l.fault(0, "no vertex has a label")
	case m.known == 0 && layout.header != nil:
		m.err = l.fault(0, "the column %q has no id of a vertex, such as %q", layout.header[layout.id], nodes.ID(0))
	case m.known == 0:
		m.err = l.fault(0, "no row starts with the id of a vertex, such as %q", nodes.ID(0))
	case m.strangers == 1 && stranger == "0" && nodes.countFromOne() && !places.claimed[n-1]:
		m.err = l.fault(0, "the ids here count from 0, and those of the graph from 1")
	case m.strangers == 1 && stranger == strconv.Itoa(n) && nodes.ID(0) == "0" && nodes.ID(n-1) == strconv.Itoa(n-1) && !places.claimed[0]:
		m.err = l.fault(0, "the ids here count from 1, and those of the input from 0")
	}
	return m
}
