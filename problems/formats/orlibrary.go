package formats

import (
	"cmp"
	"fmt"

	"github.com/entrosdp/entrosdp/operators"
)

// A bqp file of Beasley's OR-Library starts with the number of its problems. Each has a line "n m" and then m lines
// "i j q", from 1, for one triangle of a symmetric Q. So a pair counts twice, and xᵀQx is to be maximized.

func (l *lines) opensORLibrary() bool {
	head := l.peek(3)
	if len(head) < 3 {
		return false
	}
	sample := bestSeparated(head).sample
	_, isCount := wholeNumbers(sample[0])
	_, _, areCounts := headerCounts(sample[1])
	return len(sample[0]) == 1 && isCount && areCounts && len(sample[2]) == 3
}

func (l *lines) orLibrary() (*Graph, error) {
	head, err := l.head()
	if err != nil {
		return nil, err
	}
	r := &edgeReader{lines: l, edgeLayout: bestSeparated(head)}
	first, _ := l.next()
	counts, ok := wholeNumbers(r.sample[0])
	if !ok || len(counts) != 1 {
		return nil, l.fault(first.number, "expected the number of problems, found %s", excerpt(first.text))
	}
	chosen := int64(max(1, l.Instance))
	if chosen > counts[0] {
		return nil, l.fault(first.number, "the file has %d problem(s), and none with the number %d", counts[0], chosen)
	}
	var entries []operators.Entry
	var size int64
	for k := range counts[0] {
		n, found, err := r.orLibraryProblem(k+1, k+1 == chosen)
		if err != nil {
			return nil, cmp.Or(l.err, err)
		}
		if k+1 == chosen {
			size, entries = n, found
		}
	}
	if at, more := l.next(); more || l.err != nil {
		return nil, cmp.Or(l.err, l.fault(at.number, "%s follows the last of the %d problem(s)", excerpt(at.text), counts[0]))
	}
	l.heeded.instance = true
	l.layout = fmt.Sprintf("problem %d of %d in an OR-Library file", chosen, counts[0])
	if l.Instance == 0 && counts[0] > 1 {
		l.note("the file holds %d problems, and the first was read; --instance chooses another", counts[0])
	}
	g, err := l.merged(Numbered(1, int(size)), entries, mergeRules{weighted: true})
	return model{domain: Binary, sense: Maximize}.stamp(g, err)
}

// orLibraryProblem checks the next one, and returns its entries if they are wanted.
func (r *edgeReader) orLibraryProblem(number int64, wanted bool) (n int64, entries []operators.Entry, err error) {
	header, _ := r.next()
	n, m, ok := headerCounts(split(nil, header.text, r.separator))
	if !ok {
		return 0, nil, r.fault(header.number, "expected the counts of variables and entries of problem %d, found %s",
			number, excerpt(header.text))
	}
	if err := r.admitHeader(header.number, n, m); err != nil {
		return 0, nil, err
	}
	for count := range m {
		at, ok := r.next()
		if !ok {
			return 0, nil, r.fault(header.number, "problem %d promises %d entries, and the file holds %d", number, m, count)
		}
		value, weighted, err := r.slowEdge(at)
		if err != nil {
			return 0, nil, err
		}
		if !weighted {
			return 0, nil, r.fault(at.number, "expected entry %d of the %d of problem %d, found %s",
				count+1, m, number, excerpt(at.text))
		}
		row, rowErr := r.index(at, r.fields[0], n)
		column, columnErr := r.index(at, r.fields[1], n)
		if err := cmp.Or(rowErr, columnErr); err != nil {
			return 0, nil, err
		}
		if !wanted {
			continue
		}
		entries, ok = r.withRoom(entries, n, m)
		if ok {
			entries = append(entries, operators.Entry{Row: row, Column: column, Value: value})
		}
	}
	return n, entries, nil
}
