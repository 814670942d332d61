package testgraph

import (
	"context"
	"testing"
	"time"

	"github.com/entrosdp/entrosdp/framework"
)

// CheckResume solves with checkpoints, and again from about a dozen of them. solve describes its result in full.
func CheckResume(t *testing.T, name string, solve func(framework.Checkpoints) string) {
	t.Helper()
	var all []framework.Snapshot
	want := solve(framework.Checkpoints{})
	got := solve(framework.Checkpoints{Interval: time.Nanosecond, Save: func(_ context.Context, s framework.Snapshot) error {
		all = append(all, s)
		return nil
	}})
	if got != want || len(all) < 2 {
		t.Fatalf("%s: with %d checkpoints the result is\n%.400s, want\n%.400s", name, len(all), got, want)
	}
	for i, snapshot := range all {
		if i > 2 && i < len(all)-2 && i%(len(all)/8+1) != 0 {
			continue
		}
		if got := solve(framework.Checkpoints{Resume: snapshot}); got != want {
			t.Errorf("%s: from checkpoint %d of %d the result is\n%.400s, want\n%.400s", name, i, len(all), got, want)
		}
	}
}
