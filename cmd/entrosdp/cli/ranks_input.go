package cli

// Each rank parses a slice of the file's bytes. The vertex ids, called keys, are then divided into ranges with about
// as many entries each, and every entry is sent to the ranks that own its two keys. A file that cannot be sliced is
// read by rank 0 and sent out in the same way.

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/entrosdp/entrosdp/internal/ranks"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/formats"
)

// share is the merged entries that touch the keys of this rank.
type share struct {
	ranges  ranks.Ranges
	keys    []int32
	entries []operators.Entry
	nodes   formats.Nodes // whose ids are right on rank 0 only
	reading string
}

func (t *rankTeam) load(ctx context.Context, r *reader, what request) (input, error) {
	s, err := t.readInSlices(ctx, r, what)
	if errors.Is(err, formats.ErrIndivisible) {
		s, err = t.readOnRankZero(ctx, r, what)
	}
	if err != nil {
		return input{}, err
	}
	edges, err := t.screen(&s, r.console, what)
	if err != nil {
		return input{}, err
	}
	matrix, err := ranks.Assemble(t.world, s.ranges, s.keys, s.entries)
	if err != nil {
		return input{}, err
	}
	order := ranks.Order{World: t.world, Total: matrix.Share().Total, First: matrix.Share().First}
	if r.partition != "" {
		owners, err := readOwners(r.partition, order, matrix.Dim())
		if err := t.agree(err); err != nil {
			return input{}, err
		}
		matrix, order.Origins, err = matrix.Moved(owners)
		if err != nil {
			return input{}, err
		}
	}
	t.haloRows = t.world.Total(matrix.Ghosts)
	identify := func(_ context.Context, d digest) error {
		d.rows(matrix.Parts())
		return nil
	}
	return input{nodes: s.nodes, edges: &edges, operator: matrix, reading: s.reading, layout: rankLayout{order}, identify: identify}, nil
}

// screen drops the loops of a graph, refuses negative similarities, and counts the edges of all ranks.
func (t *rankTeam) screen(s *share, c *console, what request) (edges int, err error) {
	loops := 0
	for _, e := range s.entries {
		if e.Row == e.Column {
			loops++
			continue
		}
		if e.Value < 0 && what.similarities && err == nil {
			err = fmt.Errorf("%s: an edge has the negative weight %v, and weights must be similarities",
				what.path, e.Value)
		}
		// An edge between two ranks is on both, and counts on the one that owns its row.
		if int(e.Row) >= s.ranges[t.world.Rank] {
			edges++
		}
	}
	edges = t.world.Total(edges)
	loops = t.world.Total(loops)
	if what.meaning != formats.AsSymmetricMatrix {
		s.entries = slices.DeleteFunc(s.entries, func(e operators.Entry) bool { return e.Row == e.Column })
		noteLoops(c, loops)
	}
	return edges, t.agree(err)
}

// readSlice parses this rank's bytes of a file.
func (t *rankTeam) readSlice(path string, options formats.Options) (*formats.Part, error) {
	if info, err := os.Stat(path); path == "-" || err == nil && !info.Mode().IsRegular() {
		return &formats.Part{}, formats.ErrIndivisible
	}
	file, err := os.Open(path)
	if err != nil {
		return &formats.Part{}, withoutOperation(err)
	}
	defer func() { _ = file.Close() }() // nothing was written
	size, err := file.Seek(0, io.SeekEnd)
	if err != nil {
		return &formats.Part{}, withoutOperation(err)
	}
	return formats.ReadPart(io.NewSectionReader(file, 0, size), path, options, t.world.Rank, t.world.Size)
}

// agreeOnSlices gives all ranks the same error, with its line counted from the start of the file.
func (t *rankTeam) agreeOnSlices(part *formats.Part, err error) error {
	indivisible := 0
	if errors.Is(err, formats.ErrIndivisible) {
		indivisible = 1
	}
	if t.world.Total(indivisible) > 0 {
		return formats.ErrIndivisible
	}
	linesBefore := t.world.Starts(part.Lines)[t.world.Rank]
	if fault, ok := errors.AsType[*formats.Error](err); ok && fault.Line > 0 {
		fault.Line += linesBefore
	}
	return t.agree(err)
}

func (t *rankTeam) readInSlices(ctx context.Context, r *reader, what request) (share, error) {
	w := t.world
	part, err := t.readSlice(what.path, r.optionsFor(what))
	if err := t.agreeOnSlices(part, err); err != nil {
		return share{}, err
	}
	// A file without a header has the vertices that its entries name.
	numbered := part.Vertices >= 0
	firstKey, endKey := 0, math.MaxInt32+1
	if numbered {
		firstKey, endKey = 1, part.Vertices+1
	}
	ranges := ranks.Balance(w, part.Entries, firstKey, endKey)
	routed := ranks.Route(w, ranges, part.Entries)
	part.Entries = nil
	entries, notes, err := part.Merge(ctx, w, routed, ranges[w.Rank])
	if !errors.Is(err, formats.ErrIndivisible) {
		err = w.Agree(err)
	}
	if err != nil {
		return share{}, err
	}
	r.console.note(notes...)

	keys := ranks.Keys(w, ranges, entries, numbered)
	nodes := formats.Numbered(1, w.Total(len(keys)))
	if !numbered {
		ids := ranks.Gather(w, keys)
		if t.leads() {
			nodes = formats.WithIDs(ids)
		}
	}
	tooLarge := r.options.Admit(int64(nodes.Len()), int64(w.Total(len(entries))))
	return share{ranges: ranges, keys: keys, entries: entries, nodes: nodes, reading: part.Reading}, w.Agree(tooLarge)
}

func (t *rankTeam) readOnRankZero(ctx context.Context, r *reader, what request) (share, error) {
	w := t.world
	graph := &formats.Graph{}
	var err error
	if t.leads() {
		graph, err = r.readGraph(ctx, what)
	}
	if err := w.Agree(err); err != nil {
		return share{}, err
	}
	r.console.note(fmt.Sprintf("rank 0 has read the whole input, since %v", formats.ErrIndivisible))

	n := w.Total(graph.Nodes.Len())
	s := share{nodes: graph.Nodes, reading: graph.Reading}
	if !t.leads() {
		s.nodes = formats.Numbered(1, n)
	}
	entries := slices.Concat(graph.Edges, graph.Loops)
	s.ranges = ranks.Balance(w, entries, 0, n)
	s.keys = ranks.Keys(w, s.ranges, nil, true)
	s.entries = ranks.Route(w, s.ranges, entries)
	return s, nil
}

// readOwners returns the lines of a partition file that belong to this rank's count rows.
func readOwners(path string, order ranks.Order, count int) ([]int32, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, withoutOperation(err)
	}
	defer func() { _ = file.Close() }() // nothing was written
	var owners []int32
	vertices := 0
	lines := bufio.NewScanner(file)
	for number := 1; lines.Scan(); number++ {
		text := strings.Trim(lines.Text(), " \t\ufeff")
		if text == "" {
			continue
		}
		owner, err := strconv.Atoi(text)
		if err != nil || owner < 0 || owner >= order.Size {
			return nil, fmt.Errorf("%s:%d: expected a rank from 0 to %d, found %.40q", path, number, order.Size-1, text)
		}
		vertices++
		if vertices > order.First && len(owners) < count {
			owners = append(owners, int32(owner))
		}
	}
	if lines.Err() != nil {
		return nil, fmt.Errorf("%s: %w", path, lines.Err())
	}
	if vertices != order.Total {
		return nil, fmt.Errorf("%s: there are %d lines for %d vertices", path, vertices, order.Total)
	}
	return owners, nil
}
