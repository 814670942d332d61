package embedding_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/entrosdp/entrosdp/framework"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/problems/embedding"
)

func clusterWith(t *testing.T, settings framework.Settings) (*embedding.Embedding, error) {
	t.Helper()
	c, err := embedding.Cluster(t.Context(), cliques(60), 6, embedding.Options{Settings: settings})
	if err != nil {
		return nil, err
	}
	return c.Embedding, nil
}

func TestEveryOptimizerFindsMuOrIsRefused(t *testing.T) {
	suited := []string{"moments", "newton", "sgd", "sgd-plain", "sgd-nesterov", "lbfgs", "damped-newton"}
	eigenvalues := Eigenvalues(t, denseLaplacian(cliques(60)))
	for _, name := range framework.Optimizers.Names() {
		e, err := clusterWith(t, framework.Settings{Optimizer: Must(framework.Optimizers.New(name))})
		if err != nil {
			if slices.Contains(suited, name) || !errors.As(err, new(framework.Refusal)) {
				t.Errorf("%s: %v", name, err)
			}
			continue
		}
		if trace := fermiSum(eigenvalues, e.Mu, e.Beta); e.Reason != framework.Converged || math.Abs(trace-6) > 0.6 {
			t.Errorf("%s: %s with the trace %v", name, e.Reason, trace)
		}
	}
}

// creeping is a third party's optimizer that moves μ by a fixed step. It never settles, and leaves the state's β at 0.
type creeping struct {
	step float64
	run  *framework.Run
}

func (c creeping) Start(_ context.Context, run *framework.Run) (framework.Iterator, error) {
	c.run = run
	run.State.Multipliers = []float64{-0.5}
	return c, nil
}

func (c creeping) Step(ctx context.Context) (framework.Progress, error) {
	var trace framework.Estimate
	mu := c.run.State.Multipliers
	if err := c.run.Estimate(ctx, &trace, mu, c.run.Settings.Beta, 128); err != nil {
		return 0, err
	}
	mu[0] += math.Copysign(c.step, c.run.Problem.Targets()[0]-trace.Values[0]*math.Exp(trace.LogScale))
	return framework.Moving, nil
}

func TestASlowOptimizerGoesOnUntilItIsNear(t *testing.T) {
	record := &framework.Record{}
	e := Must(clusterWith(t, framework.Settings{Optimizer: creeping{step: 0.002}, Record: record}))
	trace := fermiSum(Eigenvalues(t, denseLaplacian(cliques(60))), e.Mu, e.Beta)
	if e.Reason != framework.Converged || math.Abs(trace-6) > 0.6 || e.Iterations > 2000 {
		t.Errorf("%s after %d iterations with the trace %v", e.Reason, e.Iterations, trace)
	}
	if stages, products := summary(record); products != e.Products {
		t.Errorf("%d of %d products are in %q", products, e.Products, stages)
	}
}

// fixed leaves the given multipliers, takes no products, and always reports the same progress.
type fixed struct {
	multipliers []float64
	progress    framework.Progress
}

func (f fixed) Start(_ context.Context, run *framework.Run) (framework.Iterator, error) {
	run.State.Multipliers = f.multipliers
	return f, nil
}

func (f fixed) Step(context.Context) (framework.Progress, error) { return f.progress, nil }

func TestAnOptimizerThatMissesMuIsReported(t *testing.T) {
	for progress, want := range map[framework.Progress]framework.Reason{
		framework.Moving: framework.ProductLimit, framework.Exhausted: framework.Stalled,
	} {
		if e := Must(clusterWith(t, framework.Settings{Optimizer: fixed{[]float64{1.5}, progress}})); e.Reason != want {
			t.Errorf("the reason is %s, want %s", e.Reason, want)
		}
		for _, multipliers := range [][]float64{nil, {}, {math.NaN()}, {0.5, 0.5}} {
			_, err := clusterWith(t, framework.Settings{Optimizer: fixed{multipliers, progress}})
			if !errors.As(err, new(framework.Refusal)) {
				t.Errorf("the multipliers %v gave %v", multipliers, err)
			}
		}
	}
}
