package formats

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/operators"
)

// ErrIndivisible is the error of [ReadPart] for a file that must be read whole.
var ErrIndivisible = errors.New("only an uncompressed Gset file, Matrix Market coordinate file or list of integer ids can be read in parts, and only if it is clear which it is")

// Part is the lines of a file that one of several processes reads.
type Part struct {
	// Entries join ids as the file has them.
	Entries []operators.Entry
	// Vertices is n if the ids are 1 to n, and −1 if they are those that occur.
	Vertices int
	// Lines counts those of this part. The line of an error is counted from its start, too.
	Lines int

	reader   *edgeReader
	how      merging
	header   int   // its line
	promised int64 // by the header, or by a first edge that could be one
	count    int   // of the entries as they were read
	bare     int
}

// ReadPart reads the piece with the given index of a file that is cut into count. The part is never nil.
func ReadPart(file *io.SectionReader, name string, options Options, index, count int) (*Part, error) {
	p, head := &Part{Vertices: -1, promised: -1}, io.NewSectionReader(file, 0, file.Size())
	s, err := open(head, name, options)
	if err != nil {
		return p, err
	}
	l := s.lines()
	parse, err := p.begin(l)
	if err != nil {
		return p, err
	}
	// What was taken in to read the header belongs to the first part.
	taken, _ := head.Seek(0, io.SeekCurrent) // which cannot fail
	cut := func(index int) int64 {
		return lineStart(file, max(taken, file.Size()/int64(count)*int64(index)+file.Size()%int64(count)))
	}
	if index == 0 {
		l.from = io.MultiReader(io.LimitReader(s, int64(s.Buffered())), io.NewSectionReader(file, taken, cut(1)-taken))
	} else {
		*l = lines{source: s, from: io.NewSectionReader(file, cut(index), cut(index+1)-cut(index)), buffer: l.buffer}
	}
	for at, ok := l.next(); ok; at, ok = l.next() {
		e, weighted, err := parse(at)
		if err != nil {
			return p, err
		}
		if p.Entries, ok = l.withRoom(p.Entries, 0, p.promised/int64(count)*33/32); ok {
			p.Entries = append(p.Entries, e)
		}
		if !weighted {
			p.bare++
		}
	}
	p.count, p.Lines = len(p.Entries), l.number
	return p, l.err
}

// lineStart returns the first place from the offset on that follows the end of a line, or the end of the file.
func lineStart(file *io.SectionReader, offset int64) int64 {
	for window := make([]byte, 4096); offset < file.Size(); offset += int64(len(window) - 1) {
		count, _ := file.ReadAt(window, offset) // a read error comes again when the part is read
		if end := bytes.IndexAny(window[:min(count, len(window)-1)], "\r\n"); end >= 0 {
			if bytes.HasPrefix(window[end:count], []byte("\r\n")) {
				end++
			}
			return offset + int64(end) + 1
		}
	}
	return file.Size()
}

type entryParser func(at line) (e operators.Entry, weighted bool, err error)

// begin reads the header, and returns the way to read the lines after it.
func (p *Part) begin(l *lines) (entryParser, error) {
	format, err := l.graphFormat()
	if l.preview(); err != nil {
		return nil, err
	}
	if l.packed || l.from != io.Reader(l.source) || !slices.Contains([]Format{"", Gset, EdgeList, MatrixMarket}, format) {
		return nil, ErrIndivisible
	}
	if format == MatrixMarket {
		return p.beginMarket(l)
	}
	layout, err := sniff(l)
	if err != nil {
		return nil, err
	}
	r := &edgeReader{lines: l, layout: layout, guessed: format == ""}
	if p.reader, p.header = r, l.peek(1)[0].number; format == Gset || format == "" && layout.format() == Gset {
		n, m, err := r.gsetHeader()
		p.Vertices, p.promised = int(n), m
		return func(at line) (operators.Entry, bool, error) { return r.gsetEdge(at, n) }, err
	}
	if n, m, ok := counts(r.sample[0]); ok && r.guessed && n >= 3 {
		p.promised = m
	}
	ids := idTable{}
	return func(at line) (operators.Entry, bool, error) {
		e, weighted, err := r.listedEdge(at, &ids)
		if err == nil && len(ids.names) > 0 {
			err = ErrIndivisible
		}
		return e, weighted, err
	}, nil
}

func (p *Part) beginMarket(l *lines) (entryParser, error) {
	r, err := l.marketHeader()
	if err != nil {
		return nil, err
	}
	if r.isArray {
		return nil, ErrIndivisible
	}
	p.reader, p.header, p.Vertices, p.promised = &r.edgeReader, l.number, r.m.rows, r.promised
	p.how, err = l.mergingFor(r.m)
	return func(at line) (operators.Entry, bool, error) {
		e, err := r.entry(at)
		e.Row, e.Column = e.Row+1, e.Column+1
		return e, !r.m.pattern, err
	}, err
}

// Merge applies the rules of [ReadGraph] to entries that came from any parts, and returns one for each pair or loop. All
// processes call it, each with all the entries that touch a range of ids which starts at lowest. Their notes are the same,
// and all or none get [ErrIndivisible].
func (p *Part) Merge(ctx context.Context, all framework.Reducer, entries []operators.Entry, lowest int) (merged []operators.Entry, notes []string, err error) {
	s, totals := p.reader.source, []float64{float64(p.count), float64(p.bare)}
	if err := all.Sum(ctx, totals); err != nil {
		return nil, nil, err
	}
	count, bare := int64(totals[0]), int64(totals[1])
	switch p.how.weighted = bare < count; {
	case p.Vertices >= 0 && count != p.promised:
		return nil, nil, s.fault(p.header, "the header promises %d entries, and the file holds %d", p.promised, count)
	case p.Vertices < 0 && count == p.promised+1 && bare == count: // the first edge may be a header
		return nil, nil, ErrIndivisible
	case p.how.weighted && bare > 0:
		s.note("%d line(s) have no weight and were given 1", bare)
	}
	nodes := (&idTable{}).renumber(entries)
	p.how.counted, _ = slices.BinarySearch(nodes.numbers, int32(lowest))
	g, tally, fault := s.merge(nodes, entries, p.how)
	if err := all.Sum(ctx, tally[:]); err != nil || fault != nil {
		return nil, nil, errors.Join(err, fault)
	}
	g.Edges = append(g.Edges, g.Loops...)
	merged = g.Edges
	for i, e := range merged {
		merged[i].Row, merged[i].Column = nodes.numbers[e.Row], nodes.numbers[e.Column]
	}
	s.noteMerges(p.how, tally)
	return merged, s.notes, nil
}
