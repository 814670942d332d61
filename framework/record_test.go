package framework_test

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/entrosdp/entrosdp/estimators"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators/matfun"
	"github.com/entrosdp/entrosdp/optimizers"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

func account(record *framework.Record) string {
	var lines []string
	for _, stage := range record.Stages() {
		lines = append(lines, fmt.Sprint(stage.Name, " ", stage.Components, " ", stage.Products))
	}
	return strings.Join(lines, "; ")
}

func TestARecordAddsUpItsStages(t *testing.T) {
	ctx := blocks.Begin(t.Context(), 0)
	var record framework.Record
	record.Use("probe", "early")
	record.Begin(ctx, "a")
	blocks.Count(ctx, 1)
	record.Use("optimizer", "first")
	record.Begin(ctx, "b")
	blocks.Count(ctx, 20)
	record.Stages()[1].Components["optimizer"] = "changed by a reader"
	record.Begin(ctx, "a")
	blocks.Count(ctx, 300)
	record.Use("optimizer", "second")
	record.End()
	blocks.Count(ctx, 4000)
	if got, want := account(&record), "other map[probe:early] 0; a map[optimizer:second] 301; b map[] 20"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if got := record.Used("optimizer"); !slices.Equal(got, []string{"first", "second"}) {
		t.Errorf("used %v", got)
	}
}

func TestOnlyAFirstStageBeginsInThePast(t *testing.T) {
	const day = 24 * time.Hour
	var record, undated framework.Record
	record.BeginAt(t.Context(), "first", time.Now().Add(-day))
	record.BeginAt(t.Context(), "second", time.Now().Add(-day))
	undated.BeginAt(t.Context(), "first", time.Time{})
	stages := append(record.Stages(), undated.Stages()...)
	if stages[0].Elapsed < day || stages[1].Elapsed >= day || stages[2].Elapsed >= day {
		t.Errorf("got %v", stages)
	}
}

func TestANilRecordDoesNothing(t *testing.T) {
	var record *framework.Record
	record.Begin(t.Context(), "a")
	record.BeginAt(t.Context(), "b", time.Now())
	record.Use("probe", "gaussian")
	record.End()
	if record.Stages() != nil || record.Used("probe") != nil {
		t.Error("it has content")
	}
}

func TestThreadsMayShareARecord(t *testing.T) {
	var record framework.Record
	var group sync.WaitGroup
	for i := range 8 {
		group.Go(func() {
			record.Begin(t.Context(), "all")
			record.Use("probe", fmt.Sprint(i))
			record.Stages()
		})
	}
	group.Wait()
	if len(record.Used("probe")) != 8 || len(record.Stages()) != 1 {
		t.Errorf("used %v in %s", record.Used("probe"), account(&record))
	}
}

func TestASolveRecordsWhatRanAndChangesNoResult(t *testing.T) {
	settings := framework.Settings{
		Optimizer: framework.Chain{First: optimizers.Scaling{}, Second: optimizers.LowRank{}, Limit: 2},
		Estimator: estimators.SquareRoot{}, MatrixFunction: matfun.Exact{}, Probe: estimators.Rademacher{},
	}
	solve := func() framework.Result {
		return Must(framework.Solve(t.Context(), Must(maxcut.Relaxation(t.Context(), Random(30, 3, 1))), settings))
	}
	unrecorded := solve()
	settings.Record = &framework.Record{}
	result := solve()
	if !reflect.DeepEqual(result.State, unrecorded.State) {
		t.Error("the record changed the result")
	}
	stages := settings.Record.Stages()
	var products int64
	for _, stage := range stages {
		products += stage.Products
		entropic := strings.HasPrefix(stage.Components["optimizer"], "scaling")
		c := stage.Components
		if entropic != (c["estimator"] == "sqrt-hutchinson" && c["matfun"] == "exact" && c["probe"] == "rademacher") {
			t.Errorf("stage %s has %v", stage.Name, c)
		}
	}
	if len(stages) != 3 || products != result.Products {
		t.Errorf("%d products in %s", result.Products, account(settings.Record))
	}
	if !reflect.DeepEqual(stages, settings.Record.Stages()) {
		t.Error("the clock runs on after the solve")
	}
}

// firstWilling starts the first of its optimizers that does not refuse.
type firstWilling []framework.Optimizer

func (firstWilling) Delegates() {}

func (f firstWilling) Start(ctx context.Context, run *framework.Run) (it framework.Iterator, err error) {
	for _, optimizer := range f {
		it, err = run.Start(ctx, optimizer)
		if it != nil {
			break
		}
	}
	return it, err
}

func TestAnOptimizerThatRefusesIsNoStage(t *testing.T) {
	ctx := blocks.Begin(t.Context(), 0)
	refusing := scribe{digit: 1, started: func(*framework.Run) error {
		blocks.Count(ctx, 10)
		return framework.Refusal("no")
	}}
	for _, earlier := range []string{"", "read map[] 0; "} {
		record := &framework.Record{}
		if earlier != "" {
			record.Begin(ctx, "read")
		}
		optimizer := firstWilling{refusing, scribe{digit: 2, steps: 2}}
		Must(framework.Solve(ctx, unsolvable{}, framework.Settings{Optimizer: optimizer, Record: record}))
		if got, want := account(record), earlier+"optimize map[optimizer:scribe2] 12; assess map[] 0"; got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

type adapter struct{ framework.Probe }

func TestWatchingAgain(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*framework.Settings)
		want   string
	}{
		"no change":      {func(*framework.Settings) {}, "gaussian"},
		"an adapter":     {func(s *framework.Settings) { s.Probe = adapter{s.Probe} }, "gaussian"},
		"another probe":  {func(s *framework.Settings) { s.Probe = estimators.Rademacher{} }, "rademacher"},
		"another record": {func(s *framework.Settings) { s.Record = &framework.Record{} }, "gaussian"},
		"an unknown type": {func(s *framework.Settings) {
			*s = framework.Settings{Probe: adapter{estimators.Gaussian{}}, Record: s.Record}
		}, "framework_test.adapter"},
	} {
		first := &framework.Record{}
		settings := framework.Settings{Probe: estimators.Gaussian{}, Record: first}.Watched()
		c.change(&settings)
		settings = settings.Watched()
		settings.Probe.Fill(t.Context(), framework.NewBlock(1, 1, framework.Float64), framework.Draw{})
		if got := settings.Record.Used("probe"); !slices.Equal(got, []string{c.want}) || settings.Estimator != nil {
			t.Errorf("%s: used %v, want %s", name, got, c.want)
		}
		if settings.Record != first && first.Stages() != nil {
			t.Errorf("%s: the first record has %s", name, account(first))
		}
	}
}

func TestAWatchedComponentIsStillKnown(t *testing.T) {
	probe := framework.Settings{Probe: estimators.Gaussian{}, Record: &framework.Record{}}.Watched().Watched().Probe
	if _, ok := framework.Unwatched(probe).(estimators.Gaussian); !ok || framework.Probes.Spec(probe) != "gaussian" {
		t.Errorf("it is a %T named %s", framework.Unwatched(probe), framework.Probes.Spec(probe))
	}
}
