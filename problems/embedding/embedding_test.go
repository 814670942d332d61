package embedding_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/estimators"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/generate"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/operators/matfun"
	"github.com/entrosdp/entrosdp/optimizers"
	"github.com/entrosdp/entrosdp/problems/embedding"
)

func cliques(n int) *operators.CSR { return Must(operators.FromEntries(n, generate.Cliques(n, 10, 1))) }

func denseLaplacian(a *operators.CSR) *mat.SymDense {
	l, degree := Dense(a), make([]float64, a.Dim())
	for i := range degree {
		degree[i] = floats.Sum(mat.Row(nil, i, l))
	}
	for i := range degree {
		for j := range i {
			l.SetSym(i, j, -l.At(i, j)/math.Sqrt(degree[i]*degree[j]))
		}
		l.SetSym(i, i, 1)
	}
	return l
}

func fermiSum(eigenvalues []float64, mu, beta float64) (sum float64) {
	for _, x := range eigenvalues {
		sum += 1 / (1 + math.Exp(beta*(x-mu)))
	}
	return sum
}

// probedTrace measures Tr X as the paper does, with no use of moments.
func probedTrace(t *testing.T, a *operators.CSR, mu, beta float64) float64 {
	t.Helper()
	h := Must(operators.NewSum(Must(operators.NewLaplacian(t.Context(), a, 0)), operators.Diagonal(slices.Repeat([]float64{-mu}, a.Dim()))))
	z := Block(a.Dim(), 6_400_000/a.Dim(), framework.Float32, 7)
	v := z.Clone()
	Must(matfun.Chebyshev{SupNorm: 1e-5}.Apply(t.Context(), v, framework.Implicit{H: h, F: framework.Fermi{Beta: beta}}.Root(), z))
	trace := 0.0
	for _, x := range v.Float32 {
		trace += float64(x*x) / float64(z.Cols)
	}
	return trace
}

func TestPapersExperiment(t *testing.T) {
	Slow(t)
	for _, n := range []int{1000, 10_000, 100_000} {
		a := cliques(n)
		trace := func(mu, beta float64) float64 { return probedTrace(t, a, mu, beta) }
		if n == 1000 {
			eigenvalues := Eigenvalues(t, denseLaplacian(a))
			trace = func(mu, beta float64) float64 { return fermiSum(eigenvalues, mu, beta) }
		}
		for _, beta := range []float64{5, 10} {
			for _, optimizer := range []framework.Optimizer{optimizers.Moments{}, optimizers.Newton{}} {
				e := Must(embedding.Embed(t.Context(), a, n/10, embedding.Options{Dim: 1, Settings: framework.Settings{Optimizer: optimizer, Beta: beta, Probes: 8}}))
				if k, truth := float64(n/10), trace(e.Mu, beta); math.Abs(truth/k-1) > 0.01 || math.Abs(e.Trace/k-1) > 0.01 || e.Reason != framework.Converged {
					t.Errorf("n = %d, β = %v, %T: %s with the trace %v, reported as %v", n, beta, optimizer, e.Reason, truth, e.Trace)
				}
			}
		}
	}
}

// The paper leaves its constant open. An entry of G − X has variance at most 2·XᵢᵢXⱼⱼ/d, so a union bound gives 2√2.
func TestGramMatrixMeetsThePapersBound(t *testing.T) {
	const n, k, failure = 120, 12, 0.01
	a := cliques(n)
	for _, dim := range []int{embedding.PaperDim(k, n), 5000} {
		for _, op := range []framework.Operator{a, Callback(a)} {
			e := Must(embedding.Embed(t.Context(), op, k, embedding.Options{Dim: dim, Settings: framework.Settings{Beta: 10, Gap: 0.1}}))
			var x, gram mat.Dense
			x.Sub(denseLaplacian(a), mat.NewDiagDense(n, slices.Repeat([]float64{e.Mu}, n)))
			x.Scale(10, &x)
			x.Exp(&x)
			x.Add(&x, mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)))
			if err := x.Inverse(&x); err != nil {
				t.Fatal(err)
			}
			psi := Must(e.Matrix())
			gram.Mul(psi, psi.T())
			for entry := range n * n {
				i, j := entry/n, entry%n
				if bound := math.Sqrt(8 * math.Log(n/failure) * x.At(i, i) * x.At(j, j) / float64(dim)); math.Abs(gram.At(i, j)-x.At(i, j)) > bound {
					t.Fatalf("%d columns, %T: G(%d, %d) is %v and X is %v, for the bound %v", dim, op, i, j, gram.At(i, j), x.At(i, j), bound)
				}
			}
		}
	}
}

func TestSumOfLowestEigenvaluesOfAnyOperator(t *testing.T) {
	a := Weighted(150, 6, 1)
	eigenvalues := Eigenvalues(t, Dense(a))
	for _, k := range []int{1, 10, 75, 149, 150} {
		for name, settings := range map[string]framework.Settings{
			"moments": {Gap: 0.05},
			"newton":  {Gap: 0.1, Optimizer: optimizers.Newton{}, Beta: 3},
			"exact":   {Iterations: 30, Estimator: estimators.Exact{}, Beta: 40},
		} {
			if name == "exact" && k != 10 {
				continue
			}
			var op framework.Operator = a
			if k == 75 {
				op = Callback(a)
			}
			p := Must(embedding.Lowest(t.Context(), op, k, embedding.Options{Settings: settings}))
			sum, trace := floats.Sum(eigenvalues[:k]), fermiSum(eigenvalues, p.Mu, p.Beta)
			if math.Abs(p.Sum-sum) > 4*p.SumError+1e-6 || p.SumError > 0.1*floats.Norm(eigenvalues[:k], 1) {
				t.Errorf("%s, k = %d: the sum is %v ± %v, want %v", name, k, p.Sum, p.SumError, sum)
			}
			if math.Abs(p.Trace-trace) > 4*p.TraceError+2e-3*float64(k) || math.Abs(trace/float64(k)-1) > max(settings.Gap, 1e-3) || p.Reason != framework.Converged {
				t.Errorf("%s, k = %d: %s with the trace %v, reported as %v ± %v", name, k, p.Reason, trace, p.Trace, p.TraceError)
			}
		}
	}
}

func TestNewtonSurvivesAGapInTheSpectrum(t *testing.T) {
	c := operators.Diagonal(slices.Concat(slices.Repeat([]float64{-3}, 90), slices.Repeat([]float64{50}, 10)))
	for _, optimizer := range []framework.Optimizer{optimizers.Moments{}, optimizers.Newton{}} {
		p := Must(embedding.Lowest(t.Context(), c, 90, embedding.Options{Settings: framework.Settings{Optimizer: optimizer, Beta: 2, Iterations: 60}}))
		if math.Abs(fermiSum(c, p.Mu, 2)-90) > 0.9 {
			t.Errorf("%T: μ = %v", optimizer, p.Mu)
		}
	}
}

func TestThreadsDoNotChangeAnEmbeddingOrItsClusters(t *testing.T) {
	for _, n := range []int{1000, 30_000} {
		var results [2]*embedding.Clustering
		for i := range results {
			results[i] = Must(embedding.Cluster(t.Context(), cliques(n), n/10, embedding.Options{Settings: framework.Settings{Threads: i + 1}}))
		}
		if !mat.Equal(Must(results[0].Embedding.Matrix()), Must(results[1].Embedding.Matrix())) || !slices.Equal(results[0].Labels, results[1].Labels) {
			t.Errorf("n = %d: the results differ", n)
		}
	}
}

func TestAnEndedContextStillGivesAResult(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, k := range []int{5, 50, embedding.Auto} {
		c := Must(embedding.Cluster(ctx, cliques(500), k, embedding.Options{}))
		if c.Reason != framework.Interrupted || len(c.Sizes) != c.Embedding.K || slices.Min(c.Sizes) < 1 || math.IsNaN(mat.Sum(Must(c.Embedding.Matrix()))) {
			t.Errorf("k = %d: %s with the sizes %v", k, c.Reason, c.Sizes)
		}
	}
}

func TestRefusals(t *testing.T) {
	for i, call := range []func() error{
		func() error {
			_, err := embedding.Cluster(t.Context(), cliques(20), 0, embedding.Options{})
			return err
		},
		func() error { _, err := embedding.Embed(t.Context(), cliques(20), 21, embedding.Options{}); return err },
		func() error {
			_, err := embedding.Cluster(t.Context(), Weighted(20, 1, 1), 2, embedding.Options{})
			return err
		},
		func() error {
			_, err := embedding.Embed(t.Context(), cliques(20), 2, embedding.Options{Settings: framework.Settings{Optimizer: optimizers.Scaling{}}})
			return err
		},
	} {
		if err := call(); !errors.As(err, new(framework.Refusal)) {
			t.Errorf("call %d gave %v", i, err)
		}
	}
}

func ExampleLowest() {
	values := make(operators.Diagonal, 1000)
	for i := range values {
		values[i] = float64(i + 1)
	}
	p := Must(embedding.Lowest(context.Background(), values, 100, embedding.Options{Settings: framework.Settings{Beta: 0.2}}))
	fmt.Printf("μ ≈ %.1f, sum ≈ %.0f\n", p.Mu, p.Sum)
	// Output: μ ≈ 100.5, sum ≈ 5050
}
