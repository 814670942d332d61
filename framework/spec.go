package framework

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
)

// Specified is a component that can tell its name and options. One that a [Registry] has built, or
// that has its default options, is known without that.
type Specified interface {
	// Spec returns "name" or "name:option=value,option=value".
	Spec() string
}

// Spec is the inverse of [Registry.New]: it returns the name of a component, with every option written out.
// If the options cannot be told it returns the name alone, and for a component that is not registered its Go type.
func (r *Registry[T]) Spec(component T) string {
	if specified, ok := any(component).(Specified); ok { // a type parameter cannot be asserted on
		resolved, err := r.Resolve(specified.Spec())
		if err != nil {
			return specified.Spec()
		}
		return resolved
	}
	if spec, found := r.specOfBuilt(component); found {
		return spec
	}
	name := fmt.Sprintf("%T", component)
	for _, candidate := range slices.Backward(r.Names()) {
		usual, resolved, err := r.build(candidate)
		switch {
		case err != nil:
		case reflect.DeepEqual(usual, component):
			return resolved
		case reflect.TypeOf(usual) == reflect.TypeOf(component):
			name = candidate
		}
	}
	return name
}

// mostRemembered limits the memory of a program that builds components with ever new options.
const mostRemembered = 256

// remember keeps the latest component of each spec.
func (r *Registry[T]) remember(resolved string, component T) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.built == nil || len(r.built) >= mostRemembered {
		r.built = map[string]T{}
	}
	r.built[resolved] = component
}

func (r *Registry[T]) specOfBuilt(component T) (string, bool) {
	r.mutex.RLock()
	defer r.mutex.RUnlock()
	for _, spec := range slices.Sorted(maps.Keys(r.built)) {
		if reflect.DeepEqual(r.built[spec], component) {
			return spec, true
		}
	}
	return "", false
}
