package cli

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

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/internal/ranks"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/formats"
)

func (a *app) takePartition(cmd *cobra.Command) {
	cmd.Flags().StringVar(&a.partition, "partition", "", "under MPI, give each vertex to the rank on its line of `FILE`, as METIS writes it")
	mark(cmd.Flags(), read, "partition")
}

// share is the merged entries that touch the keys of this rank.
type share struct {
	ranges  ranks.Ranges
	keys    []int32
	entries []operators.Entry
	nodes   formats.Nodes // whose ids are right on rank 0 only
}

// loadSpread is load for several ranks.
func (a *app) loadSpread(ctx context.Context, path string) (input, error) {
	w := a.world
	s, err := a.readShare(ctx, path)
	if errors.Is(err, formats.ErrIndivisible) {
		if s, err = a.readOnRankZero(ctx, path); err == nil {
			a.note(fmt.Sprintf("rank 0 has read the whole input, since %v", formats.ErrIndivisible))
		}
	}
	if err != nil {
		return input{}, err
	}
	edges, loops, negative := 0, 0, error(nil)
	s.entries = slices.DeleteFunc(s.entries, func(e operators.Entry) bool {
		switch {
		case e.Row == e.Column:
			loops++
			return a.job != "estimate"
		case e.Value < 0 && a.command.Name() == "embed" && negative == nil:
			negative = fmt.Errorf("%s: an edge has the negative weight %v, and weights must be similarities", path, e.Value)
		}
		if int(e.Row) >= s.ranges[w.Rank] {
			edges++
		}
		return false
	})
	if edges, loops = w.Total(edges), w.Total(loops); a.job != "estimate" {
		a.noteLoops(loops)
	}
	if err := w.Agree(negative); err != nil {
		return input{}, err
	}
	m, err := ranks.Assemble(w, s.ranges, s.keys, s.entries)
	if err != nil {
		return input{}, err
	}
	if a.order = (ranks.Order{World: w, Total: m.Share().Total, First: m.Share().First}); a.partition != "" {
		owners, err := a.readOwners(m.Dim())
		if err = w.Agree(err); err != nil {
			return input{}, err
		}
		if m, a.order.Origins, err = m.Moved(owners); err != nil {
			return input{}, err
		}
	}
	a.haloRows = w.Total(m.Ghosts)
	return input{nodes: s.nodes, served: m, edges: &edges}, nil
}

func (a *app) readPart(path string) (*formats.Part, error) {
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
	return formats.ReadPart(io.NewSectionReader(file, 0, size), path, a.reading(), a.world.Rank, a.world.Size)
}

func (a *app) readShare(ctx context.Context, path string) (s share, err error) {
	w := a.world
	part, err := a.readPart(path)
	indivisible := 0
	if errors.Is(err, formats.ErrIndivisible) {
		indivisible = 1
	}
	if w.Total(indivisible) > 0 {
		return s, formats.ErrIndivisible
	}
	before := w.Starts(part.Lines)[w.Rank]
	if fault, ok := errors.AsType[*formats.Error](err); ok && fault.Line > 0 {
		fault.Line += before
	}
	if err = w.Agree(err); err != nil {
		return s, err
	}
	first, end := 1, part.Vertices+1
	if part.Vertices < 0 {
		first, end = 0, math.MaxInt32+1
	}
	s.ranges = ranks.Balance(w, part.Entries, first, end)
	routed := ranks.Route(w, s.ranges, part.Entries)
	part.Entries = nil
	var notes []string
	s.entries, notes, err = part.Merge(ctx, w, routed, s.ranges[w.Rank])
	if !errors.Is(err, formats.ErrIndivisible) {
		err = w.Agree(err)
	}
	if err != nil {
		return s, err
	}
	a.note(notes...)
	s.keys = ranks.Keys(w, s.ranges, s.entries, part.Vertices >= 0)
	if s.nodes = formats.Numbered(1, w.Total(len(s.keys))); part.Vertices < 0 {
		if ids := ranks.Gather(w, s.keys); a.leads() {
			s.nodes = formats.WithIDs(ids)
		}
	}
	return s, w.Agree(a.admit(int64(s.nodes.Len()), int64(w.Total(len(s.entries)))))
}

func (a *app) readOnRankZero(ctx context.Context, path string) (s share, err error) {
	w, graph := a.world, &formats.Graph{}
	if a.leads() {
		graph, err = a.readGraph(ctx, path)
	}
	if err = w.Agree(err); err != nil {
		return s, err
	}
	n, entries := w.Total(graph.Nodes.Len()), slices.Concat(graph.Edges, graph.Loops)
	if s.nodes = graph.Nodes; !a.leads() {
		s.nodes = formats.Numbered(1, n)
	}
	s.ranges = ranks.Balance(w, entries, 0, n)
	s.keys, s.entries = ranks.Keys(w, s.ranges, nil, true), ranks.Route(w, s.ranges, entries)
	return s, nil
}

// readOwners returns this rank's lines of the partition file.
func (a *app) readOwners(count int) (owners []int32, err error) {
	file, err := os.Open(a.partition)
	if err != nil {
		return nil, withoutOperation(err)
	}
	defer func() { _ = file.Close() }() // nothing was written
	lines, vertex := bufio.NewScanner(file), 0
	for number := 1; lines.Scan(); number++ {
		text := strings.Trim(lines.Text(), " \t\ufeff")
		if text == "" {
			continue
		}
		owner, err := strconv.Atoi(text)
		if err != nil || owner < 0 || owner >= a.world.Size {
			return nil, fmt.Errorf("%s:%d: expected a rank from 0 to %d, found %.40q", a.partition, number, a.world.Size-1, text)
		}
		if vertex++; vertex > a.order.First && len(owners) < count {
			owners = append(owners, int32(owner))
		}
	}
	if lines.Err() != nil {
		return nil, fmt.Errorf("%s: %w", a.partition, lines.Err())
	}
	if vertex != a.order.Total {
		return nil, fmt.Errorf("%s: there are %d lines for %d vertices", a.partition, vertex, a.order.Total)
	}
	return owners, nil
}
