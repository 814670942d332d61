package framework

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/entrosdp/entrosdp/internal/session"
)

// The stages of [Solve]. A problem's own solver adds others before and after them.
const (
	StageOptimize   = "optimize"   // the iterations of one optimizer
	StageAssess     = "assess"     // measuring iterates, and certifying bounds
	StageCheckpoint = "checkpoint" // saving
)

// Stage is all the work of a run under one name, and with one optimizer.
type Stage struct {
	Name string
	// Components maps each kind of component that was called to the spec of the latest one, as [Registry.Spec] gives it.
	Components map[string]string
	Products   int64 // operator applications, in columns
	Elapsed    time.Duration
}

// Record is an account of what a run really did. Put one in the [Settings], and read it afterwards.
// The zero value is ready for use, and the methods of a nil Record do nothing.
type Record struct {
	mutex   sync.Mutex
	stages  []Stage // in the order of their first start
	current int
	// The current stage has been charged up to this time, and up to this reading of the counter.
	since    time.Time
	products int64
	counter  func() int64
}

// Begin ends the current stage and starts the named one. A stage that comes again is added to.
func (r *Record) Begin(ctx context.Context, name string) { r.begin(ctx, name, "") }

// BeginAt is Begin for a first stage that has been under way since the given time.
func (r *Record) BeginAt(ctx context.Context, name string, began time.Time) {
	if r == nil {
		return
	}
	r.Begin(ctx, name)
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.since = began
}

func (r *Record) begin(ctx context.Context, name, optimizer string) {
	if r == nil {
		return
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.charge()
	r.current = slices.IndexFunc(r.stages, func(s Stage) bool {
		return s.Name == name && s.Components[Optimizers.kind] == optimizer
	})
	if r.current < 0 {
		r.current = len(r.stages)
		r.stages = append(r.stages, Stage{Name: name, Components: map[string]string{}})
	}
	if optimizer != "" {
		r.stages[r.current].Components[Optimizers.kind] = optimizer
	}
	r.counter = func() int64 { return session.Products(ctx) }
	r.products = r.counter()
}

// charge gives the current stage the time and the products since the last call.
func (r *Record) charge() {
	now := time.Now()
	if r.stages != nil {
		products := r.counter()
		r.stages[r.current].Elapsed += now.Sub(r.since)
		r.stages[r.current].Products += products - r.products
		r.products = products
	}
	r.since = now
}

// Use notes that a component of the given kind has a part in the current stage.
func (r *Record) Use(kind, spec string) {
	if r == nil {
		return
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.stages != nil {
		r.stages[r.current].Components[kind] = spec
	}
}

// Stages returns what has run so far, in the order in which each stage first started.
func (r *Record) Stages() []Stage {
	if r == nil {
		return nil
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.charge()
	stages := slices.Clone(r.stages)
	for i := range stages {
		stages[i].Components = maps.Clone(stages[i].Components)
	}
	return stages
}

// Used returns the specs of the components of one kind that have run, in the order of their stages.
func (r *Record) Used(kind string) (specs []string) {
	for _, stage := range r.Stages() {
		if spec, found := stage.Components[kind]; found && !slices.Contains(specs, spec) {
			specs = append(specs, spec)
		}
	}
	return specs
}

// Watched returns settings whose estimator, matrix function and probe note each call in the Record.
// [Solve] sees to that itself. A solver that calls components on its own does it after choosing them.
func (s Settings) Watched() Settings {
	if s.Record == nil || s.watched {
		return s
	}
	s.watched = true
	if s.Estimator != nil {
		s.Estimator = watchedEstimator{s.Estimator, Estimators.usage(s.Record, s.Estimator)}
	}
	if s.MatrixFunction != nil {
		s.MatrixFunction = watchedFunction{s.MatrixFunction, MatrixFunctions.usage(s.Record, s.MatrixFunction)}
	}
	if s.Probe != nil {
		s.Probe = watchedProbe{s.Probe, Probes.usage(s.Record, s.Probe)}
	}
	return s
}

// usage is the note that a component leaves when it is called.
type usage struct {
	record     *Record
	kind, spec string
}

func (r *Registry[T]) usage(record *Record, component T) usage {
	return usage{record, r.kind, r.Spec(component)}
}

func (u usage) note() { u.record.Use(u.kind, u.spec) }

type watchedEstimator struct {
	inner Estimator
	usage
}

func (w watchedEstimator) Estimate(ctx context.Context, out *Estimate, query Query) error {
	w.note()
	return w.inner.Estimate(ctx, out, query)
}

type watchedFunction struct {
	inner MatrixFunction
	usage
}

func (w watchedFunction) Apply(ctx context.Context, dst Block, x Implicit, src Block) (Applied, error) {
	w.note()
	return w.inner.Apply(ctx, dst, x, src)
}

type watchedProbe struct {
	inner Probe
	usage
}

func (w watchedProbe) Fill(ctx context.Context, dst Block, draw Draw) {
	w.note()
	w.inner.Fill(ctx, dst, draw)
}
