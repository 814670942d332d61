package formats

import (
	"cmp"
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
	if label == "" || label == "NaN" {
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
	if len(split(nil, head[len(head)/2].text, separator)) > 1 {
		return labelsByID(l, separator, nodes, numbers)
	}
	for at, ok := l.next(); ok; at, ok = l.next() {
		fields := split(nil, at.text, separator)
		if len(fields) != 1 {
			return nil, nil, l.fault(at.number, "expected one label like the other rows, found %s", excerpt(at.text))
		}
		labels = append(labels, numbers.number(fields[0]))
	}
	if len(labels) == nodes.Len()+1 && !slices.Contains(labels[1:], labels[0]) && countNumbers(split(nil, head[0].text, separator)) == 0 {
		labels = labels[1:] // a heading
	}
	return labels, l.notes, cmp.Or(l.err, checkLabelCount(name, len(labels), nodes))
}

func checkLabelCount(name string, count int, nodes Nodes) error {
	if count != nodes.Len() {
		return &Error{File: name, Cause: fmt.Sprintf("there are %d labels for %d vertices", count, nodes.Len())}
	}
	return nil
}

func labelsByID(l *lines, separator byte, nodes Nodes, numbers *labeller) (labels []int, notes []string, err error) {
	labels = slices.Repeat([]int{NoLabel}, nodes.Len())
	places, known, strangers, hasZero := nodes.places(), 0, 0, false
	var fields [][]byte
	for at, ok := l.next(); ok; at, ok = l.next() {
		if fields = split(fields[:0], at.text, separator); len(fields) == 0 {
			continue
		}
		place, err := places.claimField(fields[0])
		switch {
		case errors.Is(err, errNoVertex) && known+strangers == 0 && !isNumber(fields[0]): // a title or header
		case len(fields) > 2:
			return nil, nil, l.fault(at.number, "expected an id and a label, found %d fields in %s", len(fields), excerpt(at.text))
		case errors.Is(err, errNoVertex):
			strangers, hasZero = strangers+1, hasZero || string(fields[0]) == "0"
		case err != nil:
			return nil, nil, l.fault(at.number, "%v", err)
		case len(fields) == 2:
			labels[place], known = numbers.number(fields[1]), known+1
		}
	}
	switch {
	case l.err != nil:
		return nil, nil, l.err
	case known == 0:
		return nil, nil, l.fault(0, "no row starts with the id of a vertex, such as %q", nodes.ID(0))
	case hasZero && strangers == 1 && nodes.countFromOne() && !places.claimed[nodes.Len()-1]:
		return nil, nil, l.fault(0, "the ids here count from 0, and those of the graph from 1")
	case strangers > 0:
		l.note("%d label(s) in %s are for ids that the input does not have", strangers, l.name)
	}
	return labels, l.notes, nil
}
