package formats

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/entrosdp/entrosdp/operators"
)

// metisReader reads a METIS file, whose line i lists the neighbours of vertex i.
type metisReader struct {
	*lines
	header   int // its line
	n, m     int64
	leading  int // fields before the neighbours: the size and weights of the vertex
	weighted bool

	entries []operators.Entry
	rows    int64   // up to the last line that is not blank
	blanks  []int32 // the rows that are
	widths  [5]int  // how many lines have 0, 1, 2, 3 and more fields
}

func (l *lines) metisHeader() (*metisReader, error) {
	at, ok := l.next()
	values, whole := wholeNumbers(split(nil, at.text, whitespace))
	if !ok || !whole || len(values) < 2 || len(values) > 4 {
		return nil, cmp.Or(l.err, l.fault(at.number, "expected a METIS header: the counts of vertices and edges, then perhaps a format and a count of weights"))
	}
	values = append(values, 0, 0)
	format, weights := values[2], values[3]
	if !slices.Contains([]int64{0, 1, 10, 11, 100, 101, 110, 111}, format) || weights > 1000 || weights > 0 && format/10%10 == 0 {
		return nil, l.fault(at.number, "the format in a METIS header has up to three digits 0 or 1, and its middle one allows a count of weights; found %s", excerpt(at.text))
	}
	r := &metisReader{lines: l, header: at.number, n: values[0], m: values[1], weighted: format%10 == 1, leading: int(format/100 + format/10%10*max(1, weights))}
	return r, l.admitHeader(at.number, r.n, r.m)
}

func (r *metisReader) readRows() error {
	var fields [][]byte
	row := int64(0)
	for text, ok := r.raw(); ok; text, ok = r.raw() {
		if content := bytes.TrimLeft(text, " \t"); len(content) > 0 && isComment(content) {
			continue
		}
		if fields = split(fields[:0], bytes.TrimSuffix(text, []byte{0x1a}), whitespace); len(fields) > 0 {
			for ; r.rows < row; r.rows++ {
				r.blanks = append(r.blanks, int32(r.rows))
			}
			if r.rows++; r.rows > MaxVertices || r.rows-int64(len(r.blanks)) > r.n {
				return r.fault(r.number, "the header promises %d vertices, and this line is one more", r.n)
			}
			if err := r.readRow(line{r.number, text}, fields); err != nil {
				return err
			}
		}
		r.widths[min(4, len(fields))]++
		row++
	}
	return r.err
}

func (r *metisReader) readRow(at line, fields [][]byte) (err error) {
	stride := 1
	if r.weighted {
		stride = 2
	}
	if len(fields) < r.leading || (len(fields)-r.leading)%stride != 0 {
		return r.fault(at.number, "expected %d field(s) for the vertex and %d for each neighbour, found %d", r.leading, stride, len(fields))
	}
	for neighbour := range slices.Chunk(fields[r.leading:], stride) {
		e := operators.Entry{Row: int32(r.rows - 1), Value: 1}
		if e.Column, err = r.index(at, neighbour[0], r.n); err != nil {
			return err
		}
		if r.weighted {
			if e.Value, err = parseWeight(neighbour[1], whitespace); err != nil {
				return r.fault(at.number, "the weight %s %v", excerpt(neighbour[1]), err)
			}
		}
		var ok bool
		if r.entries, ok = r.withRoom(r.entries, r.n, 2*min(r.m, MaxEntries)); !ok {
			return r.err
		}
		r.entries = append(r.entries, e)
	}
	return nil
}

// dropBlanks renumbers the rows, for a file whose blank lines are not vertices.
func (r *metisReader) dropBlanks() {
	for i, e := range r.entries {
		before, _ := slices.BinarySearch(r.blanks, e.Row)
		r.entries[i].Row -= int32(before)
	}
	r.rows, r.blanks = r.rows-int64(len(r.blanks)), nil
}

func (l *lines) metis() (*Graph, error) {
	r, err := l.metisHeader()
	if err == nil {
		err = r.readRows()
	}
	if err != nil {
		return nil, err
	}
	if r.rows > r.n && r.rows-int64(len(r.blanks)) == r.n {
		l.note("%d blank line(s) were skipped, as each vertex has a line without them", len(r.blanks))
		r.dropBlanks()
	}
	if r.rows > r.n || int64(len(r.entries)) != 2*r.m {
		return nil, l.fault(r.header, "the METIS header promises %d vertices and %d edges, each listed twice, and the file holds %d lines with %d neighbours", r.n, r.m, r.rows, len(r.entries))
	}
	if r.leading > 0 {
		l.note("the weights of the %d vertices were skipped", r.n)
	}
	return l.merged(Nodes{numbered: int(r.n)}, r.entries, merging{weighted: r.weighted, bothHalves: true, meaning: AsSymmetricMatrix})
}

// opensMETIS reports whether the first lines are lists of neighbours. It looks further for as long as they could be, and nothing shows it.
func (l *lines) opensMETIS() bool {
	for l.err == nil {
		if isMETIS, settled := l.judgeMETIS(); settled || l.finished {
			return isMETIS
		}
		if len(l.buffer) >= maxLineBytes {
			l.err = l.fault(0, "the first %d MiB could be edges or lists of neighbours: pass --format edgelist, gset or metis", maxLineBytes>>20)
			break
		}
		l.fill()
	}
	return false
}

// judgeMETIS says yes if the lengths of the lines vary as those of edges cannot, or if the vertices among them all name each other.
func (l *lines) judgeMETIS() (isMETIS, settled bool) {
	r, err := l.preview().metisHeader()
	if err != nil || l.preview().opensWithLoop() {
		return false, true
	}
	err = r.readRows()
	lists, whole, count := r.widths[1]+r.widths[4], l.finished, int64(len(r.entries))
	if lines := lists + r.widths[2] + r.widths[3]; 2*lists > lines && (err == nil || lines > 2) {
		return true, true
	}
	if err != nil || count/2 > r.m || whole && (count != 2*r.m || lists == 0 && r.rows+int64(r.widths[0]) < r.n) {
		return false, true
	}
	among := slices.DeleteFunc(r.entries, func(e operators.Entry) bool { return int64(e.Column) >= r.rows })
	if whole && int64(len(among)) < count || slices.ContainsFunc(among, func(e operators.Entry) bool { return e.Row == e.Column }) {
		return false, true
	}
	_, _, err = r.merge(Nodes{numbered: int(r.rows)}, among, merging{weighted: true, bothHalves: true, meaning: AsSymmetricMatrix})
	isMETIS = err == nil && (len(among) > 0 || lists > 1)
	return isMETIS, isMETIS || err != nil
}

// opensWithLoop reports whether the first vertex would name itself, as in nearly every Gset file.
// That settles the common case at no cost.
func (l *lines) opensWithLoop() bool {
	r, err := l.metisHeader()
	if err != nil || r.leading > 0 || r.weighted {
		return false
	}
	text, _ := r.raw()
	return slices.ContainsFunc(split(nil, text, whitespace), func(field []byte) bool { return string(field) == "1" })
}
