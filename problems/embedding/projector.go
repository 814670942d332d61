// Package embedding finds the lowest k eigenvalues of a symmetric matrix as a whole, and from
// them embeds and clusters graphs and points, at a cost that does not grow with k.
package embedding

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"github.com/rs/zerolog"

	"github.com/entrosdp/entrosdp/estimators"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/chebyshev"
	"github.com/entrosdp/entrosdp/internal/deadline"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/internal/sparse"
	"github.com/entrosdp/entrosdp/operators/matfun"
	"github.com/entrosdp/entrosdp/optimizers"
	"github.com/entrosdp/entrosdp/problems/internal/pipeline"
)

const (
	// Auto in place of k takes the number of eigenvalues under the widest gap in the lower half of the spectrum.
	Auto = -1
	// DefaultTolerance is the relative error in Tr X that is aimed at when [Options] names none.
	DefaultTolerance = 1e-2
	// MatrixTolerance is that of the default matrix function: far under the noise of the random columns.
	MatrixTolerance = 5e-3
)

// The stages in a [framework.Record]. Those of [framework.Solve] come between the survey and the embedding.
const (
	StageComponents = "components" // finding the connected components
	StageSurvey     = "survey"     // the Laplacian, its spectrum, and the choice of k and β
	StageEmbed      = "embed"      // applying X^½ to random columns
	StageKMeans     = "k-means"    // dividing the rows into clusters
)

// Options composes a solver. The zero value is the default one.
type Options struct {
	// Settings may leave any component nil. The optimizer is then optimizers.Moments, or
	// optimizers.Newton if the Estimator is not the default, estimators.SquareRoot.
	// Beta follows the spectrum unless it is set.
	// Gap is the relative error allowed in Tr X. Without one the effort is limited, so that for a
	// small k on a large matrix the error may be larger than [DefaultTolerance].
	framework.Settings
	// Dim is the number of columns of an embedding; 0 chooses enough for clustering.
	Dim int
	// Regularization is the share of the mean degree that is added to each degree of a graph.
	Regularization float64
	// TempDir holds an embedding that is too large for memory; the default is the system's.
	TempDir string
	// TimeLimit, if positive, is shared out among the stages. A deadline in the context only cuts the work short.
	TimeLimit time.Duration

	effort, entries int     // see embeddingWork
	mostBeta        float64 // to choose; 0 sets no limit
}

// Projector is X = 1/(1 + exp(β·(C − μ))) with Tr X ≈ K: the projector
// on the lowest K eigenvectors of C, with a soft edge.
type Projector struct {
	K        int
	Mu, Beta float64
	// Trace is Tr X, measured with probes that had no part in finding μ.
	Trace, TraceError float64
	// Sum estimates the sum of the K lowest eigenvalues. Its standard error
	// covers the softness of the edge as well as the probes.
	Sum, SumError float64
	// Notes tells what a user should know about the input and the result.
	Notes []string

	Reason     framework.Reason
	Iterations int
	Products   int64 // operator applications, in columns

	problem *extremal
	options Options         // with its defaults, and watched
	probe   framework.Probe // not watched, for work that follows the run
	began   time.Time
}

// Lowest solves the extremal eigenvalue problem, to minimize Tr[C·X] subject to 0 ⪯ X ⪯ I and Tr X = k,
// for any symmetric C. If ctx ends, it returns a coarse result with a Reason that says so.
func Lowest(ctx context.Context, c framework.Operator, k int, options Options) (_ *Projector, err error) {
	if options.Dim < 0 || options.TimeLimit < 0 {
		return nil, fmt.Errorf("the dimension (%d) and the time limit (%v) must not be negative", options.Dim, options.TimeLimit)
	}
	ctx = session.Begin(ctx, options.Threads)
	options.Record.Begin(ctx, StageSurvey)
	if err := options.countEntries(ctx, c); err != nil {
		return nil, err
	}
	p, before := &Projector{K: k, options: withDefaults(options), began: session.Now(ctx)}, session.Products(ctx)
	p.probe = p.options.Probe
	p.options.Settings = p.options.Watched()
	if p.problem, err = newExtremal(ctx, c, p.options.Probe, options.Seed); err != nil {
		return nil, err
	}
	if err := checkCount(k, p.problem.rows()); err != nil {
		return nil, err
	}
	limited, cancel := p.within(ctx, levelShare)
	defer cancel()
	if err = p.solve(limited); session.Ended(limited) && (err != nil || p.problem.checked.Probes == 0) {
		options.Record.Begin(ctx, StageSurvey)
		p.Reason, err = deadline.ReasonFor(limited), p.solveCoarsely(context.WithoutCancel(ctx))
	}
	if err != nil {
		return nil, err
	}
	p.Products = session.Products(ctx) - before
	return p, nil
}

func checkCount(k, n int) error {
	if k != Auto && (k < 1 || k > n) {
		return framework.Refusal(fmt.Sprintf("k is %d, and must be from 1 to n, which is %d", k, n))
	}
	return nil
}

func (o *Options) countEntries(ctx context.Context, op framework.Operator) error {
	parts, own := sparse.Parts(op), 0
	if parts == nil {
		return nil
	}
	for _, rows := range parts {
		own += len(rows.Value)
	}
	total, err := framework.ShareOf(op).Add(ctx, float64(own))
	o.entries = int(total)
	return err
}

func withDefaults(o Options) Options {
	if o.MatrixFunction == nil {
		o.MatrixFunction = matfun.Chebyshev{Tolerance: MatrixTolerance}
	}
	o.Settings = pipeline.WithDefaults(o.Settings, estimators.Rademacher{})
	if o.Optimizer != nil {
		return o
	}
	o.Optimizer = optimizers.Moments{}
	if _, usual := o.Estimator.(estimators.SquareRoot); !usual { // moments would leave it unused
		o.Optimizer = optimizers.Newton{}
	}
	return o
}

// The shares of a time limit by which each stage ends.
const (
	levelShare     = 0.35
	embeddingShare = 0.75
	clusterShare   = 0.95
)

func (p *Projector) within(ctx context.Context, share float64) (context.Context, context.CancelFunc) {
	return deadline.Within(ctx, p.began, p.options.TimeLimit, share)
}

// The default effort for μ, and again for its check: products times the work of one, which is
// n plus an eighth of the entries. Clusters hardly depend on μ, so they get less.
const embeddingWork, clusteringWork = 1 << 27, 1 << 22

// enoughWork is the reason when that effort is spent.
const enoughWork framework.Reason = "enough work"

func (p *Projector) budget() int64 {
	return int64(max(1, cmp.Or(p.options.effort, embeddingWork)/p.productWork()))
}

// small reports a stored matrix whose one product is too short to share among threads.
func (p *Projector) small() bool {
	return p.options.entries > 0 && p.options.entries < 1<<18 && blocks.Whole(p.problem.cost)
}

func (p *Projector) productWork() int { return max(1000, p.problem.rows()+p.options.entries/8) }

func (p *Projector) solve(ctx context.Context) (err error) {
	e, settings := p.problem, p.options.Settings
	if p.small() {
		ctx, settings.Threads = session.Begin(ctx, 1), 1
	}
	if p.K == Auto {
		if err := p.chooseCount(ctx, 128, int64(4*embeddingWork/p.productWork())); err != nil {
			return err
		}
	}
	if e.k = float64(p.K); settings.Beta == 0 {
		if settings.Beta, err = e.chooseBeta(ctx, settings.Seed, p.options.mostBeta); err != nil {
			return err
		}
	}
	if settings.Gap == 0 {
		settings.Gap, e.budget = DefaultTolerance, p.budget()
		if settings.Iterations == 0 {
			settings.Stop = framework.AnyOf(settings.Stop, p.afterEnoughWork)
		}
	}
	solved, err := framework.Solve(ctx, e, settings)
	if err != nil || e.checked.Probes == 0 {
		return cmp.Or(err, ctx.Err())
	}
	p.Mu, p.Beta, p.Reason, p.Iterations = solved.Multipliers[0], settings.Beta, solved.Reason, solved.Iteration
	p.measure(e.checked)
	if p.options.Gap == 0 && (p.Reason == enoughWork || p.Reason == framework.IterationLimit) {
		// No tolerance was asked for, so only a miss that the probes cannot explain is a shortfall.
		if math.Abs(p.Trace-e.k) <= DefaultTolerance*e.k+6*p.TraceError {
			p.Reason = framework.Converged
		} else if p.Reason == enoughWork {
			p.Reason = framework.ProductLimit
		}
	}
	zerolog.Ctx(ctx).Info().Float64("mu", p.Mu).Float64("beta", p.Beta).Float64("trace", p.Trace).Dur("elapsed_ms", time.Since(p.began)).Msg("level")
	return nil
}

// afterEnoughWork is a stop rule. Optimizers that work at one μ at a time need more than moments do.
func (p *Projector) afterEnoughWork(e framework.Event) framework.Reason {
	budget, iterations := 32*p.budget(), 32
	if _, ok := p.options.Optimizer.(optimizers.Moments); ok {
		budget, iterations = p.budget(), 1
	}
	if e.Products >= budget && e.Iteration >= iterations {
		return enoughWork
	}
	return ""
}

func (p *Projector) chooseCount(ctx context.Context, degree int, budget int64) error {
	moments, err := p.problem.survey(ctx, p.options.Seed, degree, budget)
	if err != nil {
		return err
	}
	count, stderr := countUnderWidestGap(moments)
	p.K = min(int(math.Round(count)), p.problem.rows())
	p.Notes = append(p.Notes, fmt.Sprintf("k = %d was chosen: %.1f ± %.1f eigenvalues lie under the widest gap in the spectrum", p.K, count, stderr))
	return nil
}

// solveCoarsely takes a few dozen products, at a low β.
func (p *Projector) solveCoarsely(ctx context.Context) error {
	const degree = 48
	e := p.problem
	if p.K == Auto {
		if err := p.chooseCount(ctx, degree, 0); err != nil {
			return err
		}
	}
	e.k, p.Beta = float64(p.K), min(softest/e.on.Width(), cmp.Or(p.options.Beta, math.MaxFloat64))
	first := e.startPass(ctx, p.options.Seed, 0)
	defer first.Close(ctx)
	mu, _, err := e.filling(p.Beta).Resolve(ctx, first, DefaultTolerance, degree)
	if err != nil {
		return err
	}
	check, err := e.survey(ctx, p.options.Seed, first.Degree(), 0)
	if p.Mu = mu; err == nil {
		p.measure(check)
	}
	return err
}

// measure fills in the trace and the sum. For any μ, the sum is at least the free energy
// kμ − Tr log(1 + exp(−β(C − μ)))/β, and where Tr X = k it is at most Tr[C·X].
// Their errors are nearly opposite, so the estimate is their mean.
func (p *Projector) measure(moments chebyshev.Moments) {
	m, filling := moments.Sharp(), p.problem.filling(p.Beta)
	p.Trace, p.TraceError = m.Trace(filling.Occupation(p.Mu))
	mu := filling.Level(m)
	energy := func(x float64) float64 { return (x - mu) * filling.At(x-mu) }
	free := func(x float64) float64 { return chebyshev.FreeEnergy(p.Beta, x-mu) }
	_, stderr := m.Trace(func(x float64) float64 { return (energy(x) + free(x)) / 2 })
	low, _ := m.Trace(free)
	high, _ := m.Trace(energy)
	least := float64(p.K) * (p.problem.on.Low - mu)
	low, high = max(low, least), max(high, least)
	// The softness counts as an error that is uniform between the two.
	p.Sum, p.SumError = float64(p.K)*mu+(low+high)/2, math.Hypot(stderr, (high-low)/math.Sqrt(12))
}

// Density returns the number of eigenvalues for each unit of length, at ascending points that span the spectrum.
func (p *Projector) Density(ctx context.Context) (at, density []float64, err error) {
	problem := *p.problem
	problem.probe = p.probe
	moments, err := problem.survey(session.Begin(ctx, p.options.Threads), p.options.Seed, 160, int64(embeddingWork/8/p.productWork()))
	if err != nil {
		return nil, nil, err
	}
	m := moments.Smooth()
	for i := 1; i < len(m.Nodes)-1; i++ {
		at, density = append(at, m.Nodes[i]), append(density, max(0, 2*m.Weights[i]/(m.Nodes[i+1]-m.Nodes[i-1])))
	}
	return at, density, nil
}
