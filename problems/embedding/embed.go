package embedding

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/rs/zerolog"
	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/deadline"
	"github.com/entrosdp/entrosdp/internal/draws"
	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/operators"
)

// defaultDim returns enough columns to keep the distances between clusters, however many
// those are. Small graphs get more, which costs little and makes the seed matter less.
func defaultDim(n int) int {
	if n <= 4096 {
		return 128
	}
	return 64
}

// PaperDim returns the k·ln n columns with which Ψ·Ψᵀ approximates X as a whole, as in the paper.
func PaperDim(k, n int) int { return max(1, int(math.Ceil(float64(k)*math.Log(float64(n))))) }

// Embedding is Ψ = X^½·Z/√Dim for a random Z of Dim columns, so that Ψ·Ψᵀ has the mean X.
type Embedding struct {
	Projector
	// Dim is less than was asked for if the work was cut short.
	Dim int
	// SupNorm bounds the error of the polynomial that stood in for X^½, at every eigenvalue; 0 if there was none.
	SupNorm float64

	store *store // of X^½·Z
}

// Embed is [Lowest] and [Projector.Embed] for the normalized Laplacian of a graph.
func Embed(ctx context.Context, adjacency framework.Operator, k int, options Options) (*Embedding, error) {
	ctx = session.Begin(ctx, options.Threads)
	options.Record.Begin(ctx, StageComponents)
	var notes []string
	if count := countComponents(adjacency); k != Auto && count > k {
		// A sharp edge would leave each component a single point.
		options.mostBeta = 5 * softest
		notes = []string{fmt.Sprintf("the graph has %d components with edges, so its lowest %d eigenvalue(s) are all 0; only the soft edge shows anything within a component", count, k)}
	}
	e, err := embedGraph(ctx, adjacency, k, options)
	if err != nil {
		return nil, err
	}
	e.Notes = append(notes, e.Notes...)
	return e, nil
}

// embedGraph is Embed for a caller that has seen to the components.
func embedGraph(ctx context.Context, adjacency framework.Operator, k int, options Options) (*Embedding, error) {
	ctx = session.Begin(ctx, options.Threads)
	options.Record.Begin(ctx, StageSurvey)
	laplacian, err := operators.NewLaplacian(ctx, adjacency, options.Regularization)
	if err != nil {
		return nil, err
	}
	if err := options.countEntries(ctx, adjacency); err != nil {
		return nil, err
	}
	p, err := Lowest(ctx, laplacian, k, options)
	if err != nil {
		return nil, err
	}
	return p.Embed(ctx, options.Dim)
}

// Embed returns an embedding of dim columns; 0 chooses enough for clustering. One of more
// than a gigabyte is kept in a temporary file until it is closed.
func (p *Projector) Embed(ctx context.Context, dim int) (_ *Embedding, err error) {
	if p.problem == nil || dim < 0 {
		return nil, errors.New("an embedding needs a projector from Lowest, and a dimension that is not negative")
	}
	ctx, dim = session.Begin(ctx, p.options.Threads), cmp.Or(dim, defaultDim(p.problem.rows()))
	p.options.Record.Begin(ctx, StageEmbed)
	e, before := &Embedding{Projector: *p}, session.Products(ctx)
	if e.store, err = newStore(p.problem.cost.Dim(), dim, p.options.TempDir); err != nil {
		return nil, err
	}
	limited, cancel := p.within(ctx, embeddingShare)
	defer cancel()
	for err == nil && e.Dim < dim {
		err = e.addPanels(limited, dim-e.Dim)
	}
	if err != nil && session.Ended(limited) {
		steady := context.WithoutCancel(ctx)
		if e.Reason, err = deadline.ReasonFor(limited), nil; e.Dim == 0 && e.Beta*e.problem.on.Width() > softest {
			err = e.solveCoarsely(steady)
		}
		if e.Dim == 0 && err == nil {
			err = e.addPanels(steady, min(passProbes, dim))
		}
	}
	if err != nil {
		return nil, errors.Join(err, e.Close())
	}
	e.Products += session.Products(ctx) - before
	zerolog.Ctx(ctx).Info().Int("dim", e.Dim).Int64("products", e.Products).Dur("elapsed_ms", time.Since(p.began)).Msg("embedded")
	return e, nil
}

// addPanels computes up to the given number of further columns.
func (e *Embedding) addPanels(ctx context.Context, cols int) error {
	width, count := 2*passProbes, 1
	if e.problem.rows() > 1<<19 { // four panels are in memory at once
		width = passProbes
	} else if e.small() {
		count = parallel.Threads(ctx)
	}
	count = min(count, (cols+width-1)/width)
	panels, applied, errs := make([]framework.Block, count), make([]framework.Applied, count), make([]error, count)
	defer framework.Release(ctx, panels...)
	parallel.Each(ctx, count, func(i int) {
		h := shifted{e.problem, e.Mu}
		probes := framework.Borrow(ctx, h.Dim(), min(width, cols-i*width), framework.FastestPrecision(h))
		defer framework.Release(ctx, probes)
		e.options.Probe.Fill(ctx, probes, framework.Draw{Seed: e.options.Seed, Index: draws.ForEmbedding + uint64(e.Dim+i*width), FirstRow: h.Share().First})
		panels[i] = blocks.Like(ctx, probes)
		applied[i], errs[i] = e.options.MatrixFunction.Apply(ctx, panels[i], framework.Implicit{H: h, F: framework.Fermi{Beta: e.Beta}}.Root(), probes)
	})
	if err := cmp.Or(errs...); err != nil {
		return err
	}
	for i, panel := range panels {
		scale := math.Exp(applied[i].LogScale)
		if scale != 1 {
			blocks.Combine(ctx, scale, panel, 0, panel)
		}
		if err := e.store.add(ctx, panel); err != nil {
			return err
		}
		e.Dim, e.SupNorm = e.Dim+panel.Cols, max(e.SupNorm, scale*applied[i].SupNorm)
	}
	return nil
}

// EachRow visits the rows in order, until a visit returns an error. A row is valid during its visit only.
func (e *Embedding) EachRow(visit func(i int, row []float32) error) error {
	if e.store == nil {
		return errors.New("the embedding is closed")
	}
	scale, scaled := float32(1/math.Sqrt(float64(e.Dim))), make([]float32, e.Dim)
	return e.store.eachRow(func(i int, row []float32) error {
		for c := range scaled {
			scaled[c] = scale * row[c]
		}
		return visit(i, scaled)
	})
}

// Matrix returns a copy of the embedding.
func (e *Embedding) Matrix() (*mat.Dense, error) {
	if e.store == nil || e.store.rows == 0 || e.store.file != nil {
		return nil, fmt.Errorf("the embedding is closed, empty or too large for memory: use EachRow")
	}
	m := mat.NewDense(e.store.rows, e.Dim, nil)
	return m, e.EachRow(func(i int, row []float32) error {
		for c, x := range row {
			m.Set(i, c, float64(x))
		}
		return nil
	})
}

// Close frees the rows.
func (e *Embedding) Close() error {
	s := e.store
	if e.store = nil; s == nil {
		return nil
	}
	return s.close()
}
