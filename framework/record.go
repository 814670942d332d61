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

// stageOther takes the components that are called before any stage has begun.
const stageOther = "other"

// Stage is all the work of a run under one name, and with one optimizer.
type Stage struct {
	Name string
	// Components maps each kind of component that was called to the spec of the latest one,
	// as [Registry.Spec] gives it.
	Components map[string]string
	Products   int64 // operator applications, in columns
	Elapsed    time.Duration
}

// Record is an account of what a run really did. Put one in the [Settings], and read it afterwards.
// It follows one run at a time, whose threads may share it.
// The zero value is ready for use, and the methods of a nil Record do nothing.
type Record struct {
	mutex   sync.Mutex
	stages  []recordedStage // in the order of their first start
	current int
	meter   *meter // nil while no stage is under way
	// unclaimed is the work of stages that were taken back. It goes to the next stage that begins.
	unclaimed work
}

type recordedStage struct {
	name, optimizer string // together they tell it from the others
	work            work
	latest          map[string]string   // the spec of each kind
	all             map[string][]string // the distinct specs of each kind
}

type work struct {
	products int64
	elapsed  time.Duration
}

func (w *work) add(more work) {
	w.products += more.products
	w.elapsed += more.elapsed
}

// meter measures the work between one reading and the next.
type meter struct {
	count    func() int64
	products int64
	since    time.Time
}

func newMeter(ctx context.Context) *meter {
	count := func() int64 { return session.Products(ctx) }
	return &meter{count: count, products: count(), since: time.Now()}
}

func (m *meter) read() work {
	products, now := m.count(), time.Now()
	done := work{products: products - m.products, elapsed: now.Sub(m.since)}
	m.products = products
	m.since = now
	return done
}

// locked runs action under the mutex, unless the record is nil.
func (r *Record) locked(action func()) {
	if r == nil {
		return
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	action()
}

// Begin ends the current stage and starts the named one. A stage that comes again is added to.
// Its products are those that are counted under ctx.
func (r *Record) Begin(ctx context.Context, name string) { r.begin(ctx, name, "") }

// BeginAt is Begin for a first stage that has been under way since the given time.
// For a later stage it is the same as Begin, since the earlier ones have been charged with that time.
func (r *Record) BeginAt(ctx context.Context, name string, began time.Time) {
	r.locked(func() {
		first := len(r.stages) == 0
		r.switchTo(ctx, name, "")
		if first && !began.IsZero() && began.Before(r.meter.since) {
			r.meter.since = began
		}
	})
}

func (r *Record) begin(ctx context.Context, name, optimizer string) {
	r.locked(func() { r.switchTo(ctx, name, optimizer) })
}

func (r *Record) switchTo(ctx context.Context, name, optimizer string) {
	r.charge()
	r.current = slices.IndexFunc(r.stages, func(s recordedStage) bool {
		return s.name == name && s.optimizer == optimizer
	})
	if r.current < 0 {
		r.appendStage(name, optimizer)
	}
	r.stages[r.current].work.add(r.unclaimed)
	r.unclaimed = work{}
	r.meter = newMeter(ctx)
}

func (r *Record) appendStage(name, optimizer string) {
	stage := recordedStage{name: name, optimizer: optimizer, latest: map[string]string{}, all: map[string][]string{}}
	if optimizer != "" {
		stage.use(Optimizers.kind, optimizer)
	}
	r.current = len(r.stages)
	r.stages = append(r.stages, stage)
}

// charge gives the stage under way the time and the products since the last call.
func (r *Record) charge() {
	if r.meter != nil {
		r.stages[r.current].work.add(r.meter.read())
	}
}

// End stops the clock of the current stage, which otherwise runs until the next one begins.
// [Solve] calls it, unless a stage of its caller was under way when it started.
func (r *Record) End() {
	r.locked(func() {
		r.charge()
		r.meter = nil
	})
}

// bookmark is a point in a record to which it can go back.
type bookmark struct {
	stages, current int
	underWay        bool
}

func (r *Record) bookmark() (mark bookmark) {
	r.locked(func() { mark = bookmark{stages: len(r.stages), current: r.current, underWay: r.meter != nil} })
	return mark
}

// takeBack removes the stages that were added since the mark. Their optimizers were started, but will take no step.
func (r *Record) takeBack(mark bookmark) {
	r.locked(func() {
		if mark.stages > len(r.stages) {
			return
		}
		r.charge()
		for _, stage := range r.stages[mark.stages:] {
			r.unclaimed.add(stage.work)
		}
		r.stages = r.stages[:mark.stages]
		r.current = mark.current
		if !mark.underWay {
			r.meter = nil
		}
	})
}

// Use notes that a component of the given kind has a part in the current stage.
// If none has begun, it goes into one named "other".
func (r *Record) Use(kind, spec string) {
	r.locked(func() {
		if len(r.stages) == 0 {
			r.appendStage(stageOther, "")
		}
		r.stages[r.current].use(kind, spec)
	})
}

func (s *recordedStage) use(kind, spec string) {
	s.latest[kind] = spec
	if !slices.Contains(s.all[kind], spec) {
		s.all[kind] = append(s.all[kind], spec)
	}
}

// Stages returns what has run so far, in the order in which each stage first started.
func (r *Record) Stages() (stages []Stage) {
	r.locked(func() {
		r.charge()
		for _, s := range r.stages {
			stages = append(stages, Stage{
				Name:       s.name,
				Components: maps.Clone(s.latest),
				Products:   s.work.products,
				Elapsed:    s.work.elapsed,
			})
		}
	})
	return stages
}

// Used returns the specs of all the components of one kind that have run, in the order of their stages.
func (r *Record) Used(kind string) (specs []string) {
	r.locked(func() {
		for _, stage := range r.stages {
			for _, spec := range stage.all[kind] {
				if !slices.Contains(specs, spec) {
					specs = append(specs, spec)
				}
			}
		}
	})
	return specs
}
