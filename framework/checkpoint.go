package framework

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"time"

	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/session"
)

// Snapshot is a solve between two iterations, as named records.
type Snapshot map[string][]byte

// Checkpoints lets a solve go on in another process. With the same problem and settings, a resumed
// solve ends as an unbroken one does. The iterator must be [Persistent].
type Checkpoints struct {
	// Save is called after the first iteration, at intervals, and at the end.
	Save func(context.Context, Snapshot) error
	// Interval is the least time between two calls. With 0 it grows from a second to a minute, and keeps saving to 3% of the time.
	Interval time.Duration
	// Resume, if not nil, is where to go on from. Its bounds are trusted.
	Resume Snapshot
}

// Persistent is an [Iterator] or a [Problem] that remembers more than the [State] from one iteration to the next.
type Persistent interface {
	// Persist passes all of that to [Keep]. An iterator is restored right after its Start.
	Persist(ctx context.Context, archive *Archive) error
}

// Archive moves values into a snapshot or out of it, so that one method serves both ways.
type Archive struct {
	Snapshot  Snapshot
	Restoring bool
	err       error
	chains    []string // the prefixes of the chains whose Persist is under way
}

// Err returns the first fault in what was restored.
func (a *Archive) Err() error { return a.err }

func (a *Archive) fail(name string) {
	a.err = cmp.Or[error](a.err, Refusal(fmt.Sprintf("the checkpoint does not fit this solve: its record %q is missing or of another size", name)))
}

// Storable is what [Keep] takes.
type Storable interface {
	bool | int | int64 | uint64 | float64 | string | []int8 | []int | []float64 | Block
}

// Keep saves a copy of a value under a name, or restores it. Numbers are little-endian, and an int has 64 bits.
func Keep[T Storable](a *Archive, name string, value *T) {
	switch value := any(value).(type) { // Go has no other way to switch on a type parameter
	case *int:
		wide := int64(*value)
		Keep(a, name, &wide)
		*value = int(wide)
	case *string:
		if text := []byte(*value); keepSlice(a, name, &text) {
			*value = string(text)
		}
	case *[]int8:
		keepSlice(a, name, value)
	case *[]float64:
		keepSlice(a, name, value)
	case *[]int:
		keepInts(a, name, value)
	case *Block:
		keepBlock(a, name, value)
	default:
		if !a.Restoring {
			a.Snapshot[name], _ = binary.Append(nil, binary.LittleEndian, value) // these types have a fixed size
		} else if count, err := binary.Decode(a.Snapshot[name], binary.LittleEndian, value); err != nil || count != len(a.Snapshot[name]) {
			a.fail(name)
		}
	}
}

// keepSlice reports whether it has restored the slice. An empty one comes back as nil.
func keepSlice[T int8 | byte | uint64 | float32 | float64](a *Archive, name string, values *[]T) bool {
	if !a.Restoring {
		a.Snapshot[name], _ = binary.Append([]byte{}, binary.LittleEndian, *values) // these types have a fixed size
		return false
	}
	record, found := a.Snapshot[name]
	size := binary.Size(T(0))
	if *values = nil; len(record) > 0 {
		*values = memory.Make[T](len(record) / size)
	}
	if _, err := binary.Decode(record, binary.LittleEndian, *values); err != nil || !found || len(record)%size != 0 {
		a.fail(name)
	}
	return true
}

func keepInts(a *Archive, name string, values *[]int) {
	var wide []uint64
	for _, value := range *values {
		wide = append(wide, uint64(value))
	}
	if keepSlice(a, name, &wide) {
		*values = nil
		for _, value := range wide {
			*values = append(*values, int(value))
		}
	}
}

func keepBlock(a *Archive, name string, b *Block) {
	Keep(a, name+".rows", &b.Rows)
	Keep(a, name+".cols", &b.Cols)
	keepSlice(a, name+".float32", &b.Float32)
	if keepSlice(a, name+".float64", &b.Float64) && !b.whole() {
		a.fail(name)
	}
	// A process without rows still has a precision.
	single := b.Float32 != nil
	if Keep(a, name+".single", &single); single && b.Float32 == nil {
		b.Float32 = []float32{}
	}
}

// Persist implements [Persistent], for an optimizer that works on a copy of its run.
func (r *Run) Persist(_ context.Context, a *Archive) error {
	Keep(a, "run.spectrum.low", &r.spectrum.Low)
	Keep(a, "run.spectrum.high", &r.spectrum.High)
	Keep(a, "run.spectrum.beta", &r.spectrumBeta)
	return a.err
}

func (s *State) persist(a *Archive, problem Problem) error {
	Keep(a, "state.iteration", &s.Iteration)
	Keep(a, "state.beta", &s.Beta)
	keepMultipliers(a, "state.multipliers", &s.Multipliers, problem.Len())
	Keep(a, "state.factor", &s.Factor)
	Keep(a, "state.draws", &s.Draws)
	Keep(a, "bounds.primal", &s.Bounds.Primal)
	Keep(a, "bounds.dual", &s.Bounds.Dual)
	Keep(a, "bounds.gap", &s.Bounds.Gap)
	Keep(a, "bounds.outlook", &s.Bounds.Outlook)
	Keep(a, "bounds.infeasibility", &s.Bounds.Infeasibility)
	keepMultipliers(a, "bounds.certificate", &s.Bounds.Certificate, problem.Len())
	Keep(a, "bounds.checks", &s.Bounds.Checks)
	if s.Factor.Cols > 0 && s.Factor.Rows != problem.Cost().Dim() {
		a.fail("state.factor")
	}
	return a.err
}

// keepMultipliers tells an empty list, for no constraints, from none.
func keepMultipliers(a *Archive, name string, list *[]float64, length int) {
	present := *list != nil
	Keep(a, name+".present", &present)
	if Keep(a, name, list); present && *list == nil {
		*list = []float64{}
	}
	if present && len(*list) != length {
		a.fail(name)
	}
}

// persist covers the whole loop. Restoring an iterator may change the state, which so comes last.
func (l *loop) persist(ctx context.Context, a *Archive) error {
	if err := l.run.Persist(ctx, a); err != nil {
		return err
	}
	if err := l.iterator.(Persistent).Persist(ctx, a); err != nil {
		return err
	}
	if problem, ok := l.run.Problem.(Persistent); ok {
		if err := problem.Persist(ctx, a); err != nil {
			return err
		}
	}
	products := session.Products(ctx) - l.productsBefore
	Keep(a, "loop.exhausted", &l.exhausted)
	Keep(a, "loop.products", &products)
	session.Count(ctx, int(products-(session.Products(ctx)-l.productsBefore)))
	return l.run.State.persist(a, l.run.Problem)
}

// save takes a snapshot if one is due, or if this is the last chance.
func (l *loop) save(ctx context.Context, last bool) error {
	c := l.run.Settings.Checkpoints
	if c.Save == nil {
		return nil
	}
	ctx = context.WithoutCancel(ctx)
	began := session.Now(ctx)
	if !last && began.Before(l.nextSave) {
		return nil
	}
	l.run.Settings.Record.Begin(ctx, StageCheckpoint)
	a := &Archive{Snapshot: Snapshot{}}
	if err := l.persist(ctx, a); err != nil {
		return err
	}
	if err := c.Save(ctx, a.Snapshot); err != nil {
		return err
	}
	now := session.Now(ctx)
	l.nextSave = now.Add(cmp.Or(c.Interval, max(time.Second, min(now.Sub(l.began)/10, time.Minute), 30*now.Sub(began))))
	return nil
}
