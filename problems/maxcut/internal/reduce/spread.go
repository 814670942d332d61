package reduce

import (
	"context"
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
	lots = ranks.Extended(m.Halo, lots)
	all := ranks.Extended(m.Halo, mark)
	parts := m.Parts()
	for range mostColouringRounds {
		losers := 0
		for _, v := range m.Boundary {
			beats := func(other int32) bool { return all[other] == all[v] && lots[other] >= lots[v] }
			if !slices.ContainsFunc(m.Outer.Column[m.Outer.Start[v]:m.Outer.Start[v+1]], beats) {
				continue
			}
			taken := uint64(0)
			for _, rows := range parts {
				for _, other := range rows.Column[rows.Start[v]:rows.Start[v+1]] {
					taken |= 1 << (all[other] - firstColour)
				}
			}
			all[v] = lowestFree(taken)
			losers++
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
