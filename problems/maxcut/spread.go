package maxcut

import (
	"context"
	"math/bits"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/ranks"
)

const mostColouringRounds = 200

// reconcile recolours vertices until no edge between two ranks joins a colour to itself. In each round the
// end that loses a draw takes its lowest free colour. It returns the number of colours, or 0 if there are too few.
func reconcile(m *ranks.Matrix, mark []uint8) int {
	lots := make([]uint32, m.Dim())
	for _, v := range m.Boundary {
		stream := blocks.NewStream(framework.Draw{FirstRow: m.Share().First}, int(v))
		lots[v] = uint32(stream.Uint64())
	}
	lots, all, parts := ranks.Extended(m.Halo, lots), ranks.Extended(m.Halo, mark), m.Parts()
	for range mostColouringRounds {
		losers := 0
		for _, v := range m.Boundary {
			if !slices.ContainsFunc(m.Outer.Column[m.Outer.Start[v]:m.Outer.Start[v+1]], func(other int32) bool { return all[other] == all[v] && lots[other] >= lots[v] }) {
				continue
			}
			taken := uint64(0)
			for _, rows := range parts {
				for _, other := range rows.Column[rows.Start[v]:rows.Start[v+1]] {
					taken |= 1 << (all[other] - firstColour)
				}
			}
			all[v], losers = firstColour+uint8(min(colours-1, bits.TrailingZeros64(^taken))), losers+1
		}
		if m.Total(losers) == 0 {
			copy(mark, all)
			highest := []float64{float64(slices.Max(append(all, firstColour)))}
			_ = m.Max(context.Background(), highest) // a failure ends the job
			return int(highest[0]) - firstColour + 1
		}
		ranks.Refresh(m.Halo, all[m.Dim():], all, 1, ranks.AllPhases)
	}
	return 0
}

// givenProbe draws for the core what each of its vertices would get in the given graph, so that probes depend neither on the order nor on the ranks.
type givenProbe struct {
	framework.Probe
	*reduction
}

func (p givenProbe) Fill(ctx context.Context, dst framework.Block, draw framework.Draw) {
	all := framework.Borrow(ctx, p.n, dst.Cols, dst.Precision())
	defer framework.Release(ctx, all)
	draw.FirstRow = framework.ShareOf(p.given).First
	p.Probe.Fill(ctx, all, draw)
	blocks.SelectRows(ctx, dst, all, p.kept)
}
