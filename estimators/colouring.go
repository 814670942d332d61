// Probing by colours gives each row one of N colours, and has one probe for each: ±1 on the rows of that colour, and
// 0 elsewhere. Then Σ zᵢ·(X·z)ᵢ over the probes is Xᵢᵢ plus ±Xᵢⱼ for the other rows j of the same colour only.
// Tang and Saad (2012) use such probes without signs. The random signs make the estimate unbiased for any colouring.

package estimators

import (
	"context"
	"math"
	"sync"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/internal/sparse"
)

func init() {
	framework.Estimators.Register("colouring", "probes from a colouring of the matrix's graph, with random signs",
		func(*framework.Options) framework.Estimator { return &Colouring{} })
	framework.Estimators.Register("sqrt-colouring", "the same on the square root of X, which is never negative",
		func(*framework.Options) framework.Estimator { return &Colouring{Root: true} })
}

// Colouring gives each row one of N colours, so that rows of a colour are far apart in the graph of the matrix, and
// probes each colour with random signs. Only entries of X between rows of one colour add noise, so it excels where X
// decays with distance. A matrix that hides its entries is coloured in the order of its rows. For standard errors it
// probes N/6 colours six times. It keeps its last colouring, and does not use the query's Probe.
type Colouring struct {
	// Root measures √X·Z in the way of [SquareRoot].
	Root bool

	mutex sync.Mutex
	last  cachedColours
}

// Spec implements [framework.Specified]. The colouring that is kept would hide which of the two forms this is.
func (c *Colouring) Spec() string {
	if c.Root {
		return "sqrt-colouring"
	}
	return "colouring"
}

// Where one pair of rows causes the error, each copy is off by the same amount with a random sign. All k copies then
// agree, and show no error, once in 2^(k−1) runs. Six is the least k for which that is under 5%.
const (
	errorCopies       = 6
	fewestErrorCopies = 4 // if there are no more probes than that
)

type cachedColours struct {
	graph   *int // the address of its first row start, by which it is known again
	count   int
	colours []uint16
}

// Estimate implements [framework.Estimator].
func (c *Colouring) Estimate(ctx context.Context, out *framework.Estimate, q framework.Query) error {
	if err := check(q); err != nil {
		return err
	}
	mostColours := min(framework.ShareOf(q.X.H).Total, math.MaxUint16)
	count := min(q.Probes, mostColours)
	copies := 1
	if q.Errors {
		if q.Probes < fewestErrorCopies {
			return errTooFewProbes
		}
		count = max(1, q.Probes/errorCopies)
		copies = q.Probes / count
		count = min(count, mostColours)
	}
	probes := c.probes(ctx, q, count, copies)
	defer framework.Release(ctx, probes)
	p, logScale, err := sample(ctx, q, probes, c.Root)
	if err != nil {
		return err
	}
	resetEstimate(out, q, logScale-math.Log(float64(copies)), probes.Cols)
	out.Signed = !c.Root
	if c.Root {
		out.Factor = p.right
	} else {
		defer framework.Release(ctx, p.right)
	}
	if err := p.measure(ctx, out.Values, q.Of); err != nil || !q.Errors {
		return err
	}
	out.Errors, err = errorsOfCopies(ctx, q.Of, p, count)
	return err
}

// errorsOfCopies adds up the variances of the colours, whose errors are uncorrelated. Each is told by its copies.
func errorsOfCopies(ctx context.Context, of framework.Observables, p pair, count int) ([]float64, error) {
	copies := p.left.Cols / count
	// Only the colours that cause the error add degrees of freedom. Their number is itself uncertain, hence the cap.
	var studentFactors [3]float64
	for i := range studentFactors {
		studentFactors[i] = studentFactor((i + 1) * (copies - 1))
	}
	errs := make([]float64, of.Len())
	err := eachObservable(ctx, of, p, pair{}, func(k int, samples []float64) {
		total, active := cumulantsOfColours(samples, count)
		factor := studentFactors[min(active, len(studentFactors))-1]
		errs[k] = factor * total.skewAllowance() * math.Sqrt(total.variance)
	})
	return errs, err
}

// cumulantsOfColours takes the measurements of all colours, copy after copy. It returns the cumulants of their sum,
// and about how many colours share its variance: (Σv)²/Σv², after Satterthwaite.
func cumulantsOfColours(samples []float64, count int) (total cumulants, active int) {
	ofColour := make([]float64, 0, 2*errorCopies)
	squares := 0.0
	for colour := range count {
		ofColour = ofColour[:0]
		for c := colour; c < len(samples); c += count {
			ofColour = append(ofColour, samples[c])
		}
		s := cumulantsOfSum(ofColour)
		total.variance += s.variance
		total.third += s.third
		squares += s.variance * s.variance
	}
	sharing := total.variance * total.variance / squares
	if !(sharing >= 1 && sharing <= 2*float64(count)) { // there is no variance, or its square is out of range
		return total, 1
	}
	return total, int(sharing)
}

// probes returns a column for each colour, copy after copy.
func (c *Colouring) probes(ctx context.Context, q framework.Query, count, copies int) framework.Block {
	draw := drawOf(q)
	colours := c.coloursFor(ctx, q, count)
	probes := framework.Borrow(ctx, q.X.H.Dim(), copies*count, q.Precision)
	parallel.For(ctx, probes.Rows, blocks.RowGrain(probes), func(lo, hi int) {
		part := blocks.Range(probes, lo, hi)
		clear(part.Float32)
		clear(part.Float64)
		for i := lo; i < hi; i++ {
			signs := blocks.NewStream(draw, i)
			colour := (draw.FirstRow + i) % count
			if colours != nil {
				colour = int(colours[i])
			}
			for first := 0; first < probes.Cols; first += count {
				probes.Set(i, first+colour, float64(1-2*signs.IntN(2)))
			}
		}
	})
	return probes
}

// coloursFor returns nil if the order of the rows must do.
func (c *Colouring) coloursFor(ctx context.Context, q framework.Query, count int) []uint16 {
	graph := sparse.Pattern(q.X.H)
	if problem, ok := q.Of.(framework.Problem); ok && graph.Start == nil {
		graph = sparse.Pattern(problem.Cost())
	}
	if graph.Start == nil || count >= q.X.H.Dim() {
		return nil
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.last.graph != &graph.Start[0] || c.last.count != count {
		colours, whole := colourApart(ctx, graph, count)
		if !whole {
			return colours
		}
		c.last = cachedColours{graph: &graph.Start[0], count: count, colours: colours}
	}
	return c.last.colours
}
