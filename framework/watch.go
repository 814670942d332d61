package framework

import "context"

// Watched returns settings whose estimator, matrix function and probe note each call in the Record.
// [Solve] sees to that itself. A solver that calls components on its own does it after choosing them.
//
// It may be called again, after a component or the Record has changed. A component that is put in meanwhile,
// and that its registry does not know, is taken for an adapter around the watched one, and is not noted itself.
func (s Settings) Watched() Settings {
	if s.Record == nil {
		return s
	}
	again := s.watchedBy == s.Record
	s.watchedBy = s.Record
	if estimator, use, ok := Estimators.toWatch(s.Estimator, s.Record, again); ok {
		s.Estimator = watchedEstimator{watched[Estimator]{estimator, use}}
	}
	if function, use, ok := MatrixFunctions.toWatch(s.MatrixFunction, s.Record, again); ok {
		s.MatrixFunction = watchedFunction{watched[MatrixFunction]{function, use}}
	}
	if probe, use, ok := Probes.toWatch(s.Probe, s.Record, again); ok {
		s.Probe = watchedProbe{watched[Probe]{probe, use}}
	}
	return s
}

// Unwatched returns a component as it was before [Settings.Watched], so that its type can be asked for.
// Calls to the result are not noted. The constraint on T is any because the kinds share no method.
func Unwatched[T any](component T) T {
	if w, ok := any(component).(interface{ unwatched() T }); ok { // a type parameter cannot be asserted on
		return w.unwatched()
	}
	return component
}

// toWatch returns the component to wrap and the note that it is to leave, or false if it is to be left as it is.
func (r *Registry[T]) toWatch(component T, record *Record, again bool) (T, usage, bool) {
	inner := Unwatched(component)
	if any(inner) == nil {
		return inner, usage{}, false
	}
	spec, known := r.identify(inner)
	return inner, usage{record: record, kind: r.kind, spec: spec}, known || !again
}

// usage is the note that a component leaves when it is called.
type usage struct {
	record     *Record
	kind, spec string
}

// watched is what the wrappers of all kinds share.
type watched[T any] struct {
	inner T
	usage usage
}

func (w watched[T]) unwatched() T { return w.inner }

func (w watched[T]) note() { w.usage.record.Use(w.usage.kind, w.usage.spec) }

type watchedEstimator struct{ watched[Estimator] }

func (w watchedEstimator) Estimate(ctx context.Context, out *Estimate, query Query) error {
	w.note()
	return w.inner.Estimate(ctx, out, query)
}

type watchedFunction struct{ watched[MatrixFunction] }

func (w watchedFunction) Apply(ctx context.Context, dst Block, x Implicit, src Block) (Applied, error) {
	w.note()
	return w.inner.Apply(ctx, dst, x, src)
}

type watchedProbe struct{ watched[Probe] }

func (w watchedProbe) Fill(ctx context.Context, dst Block, draw Draw) {
	w.note()
	w.inner.Fill(ctx, dst, draw)
}
