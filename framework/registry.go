package framework

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
)

// The registries. A package adds its components to them when it is imported.
var (
	Operators       = &Registry[Source]{kind: "operator"}
	Probes          = &Registry[Probe]{kind: "probe"}
	MatrixFunctions = &Registry[MatrixFunction]{kind: "matfun"}
	Estimators      = &Registry[Estimator]{kind: "estimator"}
	Optimizers      = &Registry[Optimizer]{kind: "optimizer"}
	Searches        = &Registry[Search]{kind: "search"}
	Separators      = &Registry[Separator]{kind: "separator"}
)

// Registry maps names to the constructors of one kind of component.
// The constraint on T is any because the kinds share no method.
type Registry[T any] struct {
	kind    string
	mutex   sync.RWMutex
	entries map[string][]entry[T] // more than one for a name is a fault, which New reports
	built   []specimen[T]         // the latest component of each resolved spec, newest first
}

type entry[T any] struct {
	summary   string
	construct func(*Options) T
}

// Description tells users about a registered component.
type Description struct {
	Name    string   `json:"name"`
	Summary string   `json:"summary"`
	Options []Option `json:"options"`
}

// Kind returns the name of the kind.
func (r *Registry[T]) Kind() string { return r.kind }

// Register adds a component. The constructor declares its options by reading
// them, and does no other work. A name registered twice is refused by [Registry.New].
func (r *Registry[T]) Register(name, summary string, construct func(*Options) T) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.entries == nil {
		r.entries = map[string][]entry[T]{}
	}
	r.entries[name] = append(r.entries[name], entry[T]{summary, construct})
}

// Names returns the registered names in order.
func (r *Registry[T]) Names() []string {
	r.mutex.RLock()
	defer r.mutex.RUnlock()
	return slices.Sorted(maps.Keys(r.entries))
}

func (r *Registry[T]) lookup(name string) []entry[T] {
	r.mutex.RLock()
	defer r.mutex.RUnlock()
	return r.entries[name]
}

// Describe returns the registered components in order of name.
func (r *Registry[T]) Describe() []Description {
	var all []Description
	for _, name := range r.Names() {
		e := r.lookup(name)[0]
		options := Options{declared: []Option{}} // not nil, so that JSON has a list
		if e.construct != nil {
			e.construct(&options)
		}
		all = append(all, Description{Name: name, Summary: e.summary, Options: options.declared})
	}
	return all
}

// New builds a component from "name" or "name:option=value,option=value".
func (r *Registry[T]) New(spec string) (T, error) {
	component, resolved, err := r.build(spec)
	if err == nil {
		r.remember(resolved, component)
	}
	return component, err
}

// Resolve returns the spec with every option written out, so that it keeps its meaning when a default changes.
func (r *Registry[T]) Resolve(spec string) (string, error) {
	_, resolved, err := r.build(spec)
	return resolved, err
}

func (r *Registry[T]) build(spec string) (component T, resolved string, err error) {
	name, settings, _ := strings.Cut(spec, ":")
	construct, err := r.constructor(name)
	if err != nil {
		return component, "", err
	}
	options := parseOptions(settings)
	built := construct(options)
	if err := options.fault(); err != nil {
		return component, "", fmt.Errorf("%s %s: %w", r.kind, name, err)
	}
	resolved = name + ":" + strings.Join(options.resolved, ",")
	return built, strings.TrimSuffix(resolved, ":"), nil
}

func (r *Registry[T]) constructor(name string) (func(*Options) T, error) {
	found := r.lookup(name)
	switch {
	case len(r.Names()) == 0:
		return nil, fmt.Errorf("no %s is registered: import the package that provides %q", r.kind, name)
	case len(found) == 0:
		return nil, fmt.Errorf("unknown %s %q; valid names: %s", r.kind, name, strings.Join(r.Names(), ", "))
	case len(found) > 1:
		return nil, fmt.Errorf("%s %q is registered %d times", r.kind, name, len(found))
	case found[0].construct == nil:
		return nil, fmt.Errorf("%s %q is registered without a constructor", r.kind, name)
	}
	return found[0].construct, nil
}
