package formats

import (
	"bytes"
	"cmp"

	"github.com/entrosdp/entrosdp/operators"
)

// qbsolvHeader reads up to the line "p qubo TOPOLOGY ids diagonals couplers", and returns its last three numbers, or nil.
func (l *lines) qbsolvHeader() (line, []int64) {
	at, ok := l.next()
	for ok && at.text[0]|0x20 == 'c' {
		at, ok = l.next()
	}
	fields := split(nil, at.text, whitespace)
	if len(fields) != 6 || dimacsKind(fields) != 'p' || !bytes.EqualFold(fields[1], []byte("qubo")) {
		return at, nil
	}
	sizes, _ := wholeNumbers(fields[3:])
	return at, sizes
}

// qbsolv reads the upper triangle of a Q, with ids from 0. A coupler counts once in xᵀQx.
func (l *lines) qbsolv() (*Graph, error) {
	header, sizes := l.qbsolvHeader()
	if sizes == nil {
		return nil, cmp.Or(l.err, l.fault(header.number, "expected a line like \"p qubo 0 100 100 250\""))
	}
	promised := min(sizes[1], MaxEntries+1) + min(sizes[2], MaxEntries+1)
	if err := l.admitHeader(header.number, sizes[0], promised); err != nil {
		return nil, err
	}
	r := edgeReader{lines: l, layout: layout{separator: whitespace}}
	var entries []operators.Entry
	for at, ok := l.next(); ok; at, ok = l.next() {
		if at.text[0]|0x20 == 'c' {
			continue
		}
		ids := idTable{}
		e, weighted, err := r.listedEdge(at, &ids)
		if err != nil || !weighted || ids.names != nil || int64(max(e.Row, e.Column)) >= sizes[0] {
			return nil, cmp.Or(err, l.fault(at.number, "expected two ids from 0 to %d and a value, found %s", sizes[0]-1, excerpt(at.text)))
		}
		if e.Row != e.Column && l.Meaning == AsQuadraticForm {
			e.Value /= 2
		}
		if entries, ok = l.withRoom(entries, 0, promised); ok {
			entries = append(entries, operators.Entry{Row: min(e.Row, e.Column), Column: max(e.Row, e.Column), Value: e.Value})
		}
	}
	if l.err != nil || int64(len(entries)) != promised {
		return nil, cmp.Or(l.err, l.fault(header.number, "the header promises %d entries, and the file holds %d", promised, len(entries)))
	}
	return l.merged((&idTable{}).renumber(entries), entries, merging{weighted: true})
}
