package compare_test

import (
	"strings"
	"testing"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/compare"
	"github.com/entrosdp/entrosdp/framework"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
)

func TestRivalsShowWhatTheyCalled(t *testing.T) {
	record := &framework.Record{}
	plan := compare.Plan{Products: 4000, Seeds: 1}
	for _, name := range []string{"lowrank xtrace", "scaling sqrt-hutchinson", "lowrank"} {
		optimizer, estimator, named := strings.Cut(name, " ")
		settings := framework.Settings{Optimizer: Must(framework.Optimizers.New(optimizer)), Record: record}
		if named {
			settings.Estimator = Must(framework.Estimators.New(estimator))
		}
		plan.Rivals = append(plan.Rivals, compare.Rival{Name: name, Settings: settings})
	}
	outcome := Must(plan.Run(t.Context(), compare.MaxCut{Adjacency: Random(60, 5, 1)}))
	if len(outcome.Notes) != 1 || !strings.HasPrefix(outcome.Notes[0], "lowrank xtrace: the estimator xtrace had no part") {
		t.Errorf("the notes are %q", outcome.Notes)
	}

	stages := record.Stages()
	if len(stages) != 1+len(plan.Rivals) {
		t.Fatalf("the stages are %v", stages)
	}
	var products int64
	for i, stage := range stages[1:] {
		optimizer, _, _ := strings.Cut(stage.Components["optimizer"], ":")
		estimator, _, _ := strings.Cut(stage.Components["estimator"], ":")
		ran, want := strings.TrimSpace(optimizer+" "+estimator), strings.TrimSuffix(plan.Rivals[i].Name, " xtrace")
		if stage.Name != plan.Rivals[i].Name || ran != want || stage.Products == 0 {
			t.Errorf("%s has the stage %v", plan.Rivals[i].Name, stage)
		}
		products += stage.Products
	}
	if products != outcome.Products {
		t.Errorf("the stages have %d products of %d", products, outcome.Products)
	}
}
