package separators_test

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/conformance"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/maxcut/separators"
)

func TestTheRegisteredSeparatorConforms(t *testing.T) {
	if err := conformance.Separator(t.Context(), Must(framework.Separators.New("cycles"))); err != nil {
		t.Error(err)
	}
}

// spoiled changes what a sound separator returns.
type spoiled func(*framework.Cycles, framework.SeparationTask)

func (spoil spoiled) Separate(ctx context.Context, task framework.SeparationTask) (framework.Cycles, error) {
	found, err := separators.ShortestPaths{}.Separate(ctx, task)
	if found.Len() > 0 {
		spoil(&found, task)
	}
	return found, err
}

func TestConformanceFindsFaultySeparators(t *testing.T) {
	for want, faulty := range map[string]spoiled{
		"even F":           func(c *framework.Cycles, _ framework.SeparationTask) { c.InF[0] = !c.InF[0] },
		"leaves the edges": func(c *framework.Cycles, _ framework.SeparationTask) { c.Vertex[0] = c.Vertex[1] },
		"not violated":     func(c *framework.Cycles, _ framework.SeparationTask) { c.InF[0], c.InF[1] = !c.InF[0], !c.InF[1] },
		"finds no cycle":   func(c *framework.Cycles, _ framework.SeparationTask) { c.End = nil },
		"more than":        func(c *framework.Cycles, _ framework.SeparationTask) { c.InF = nil },
		"were changed":     func(_ *framework.Cycles, task framework.SeparationTask) { task.X.Value[0] = 0 },
	} {
		if err := conformance.Separator(t.Context(), faulty); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestALongCycleIsFoundWithinReach(t *testing.T) {
	const n = 101
	var ring []operators.Entry
	for i := range int32(n) {
		ring = append(ring, operators.Entry{Row: i, Column: (i + 1) % n, Value: -0.999})
	}
	task := framework.SeparationTask{X: Must(operators.FromEntries(n, ring)).Rows(), Least: 0.01, Reach: 4 * n, Effort: 4 * n}
	found := Must(separators.ShortestPaths{}.Separate(t.Context(), task))
	if found.Len() == 0 || found.End[0] != n || slices.Contains(found.InF, false) {
		t.Errorf("got %v", found)
	}
}
