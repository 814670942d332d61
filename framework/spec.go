package framework

import (
	"fmt"
	"reflect"
	"slices"
)

// Specified is a component that can tell its name and options. One that a [Registry] has built, or
// that has its default options, is known without that, unless it holds a function.
type Specified interface {
	// Spec returns "name" or "name:option=value,option=value".
	Spec() string
}

// Spec is the inverse of [Registry.New]: it returns the name of a component, with every option written out.
// If the options cannot be told it returns the name alone, and if the name cannot be told the Go type.
// The spec of nil is "none".
func (r *Registry[T]) Spec(component T) string {
	spec, _ := r.identify(Unwatched(component))
	return spec
}

// specimen is a component together with the name and the resolved spec that it was built from.
type specimen[T any] struct {
	name, spec string
	component  T
}

// identify returns the spec of a component, and whether it is more than a Go type.
func (r *Registry[T]) identify(component T) (spec string, known bool) {
	if any(component) == nil { // a type parameter cannot be compared with nil, or asserted on
		return "none", false
	}
	relatives := r.defaultsOfType(reflect.TypeOf(component))
	if specified, ok := any(component).(Specified); ok {
		claimed, resolved, err := r.build(specified.Spec())
		if err != nil {
			return specified.Spec(), true
		}
		// A registered type that embeds another component has that one's method, and must not pass for it.
		inherited := len(relatives) > 0 && reflect.TypeOf(claimed) != reflect.TypeOf(component)
		if !inherited {
			return resolved, true
		}
	}
	for _, candidate := range slices.Concat(r.recentlyBuilt(), relatives) {
		if reflect.DeepEqual(candidate.component, component) {
			return candidate.spec, true
		}
	}
	if name, found := closestName(relatives, component); found {
		return name, true
	}
	return fmt.Sprintf("%T", component), len(relatives) > 0
}

// defaultsOfType builds every registered component with its default options, and returns those of one type.
func (r *Registry[T]) defaultsOfType(wanted reflect.Type) []specimen[T] {
	var found []specimen[T]
	for _, name := range r.Names() {
		component, resolved, err := r.build(name)
		if err == nil && reflect.TypeOf(component) == wanted {
			found = append(found, specimen[T]{name: name, spec: resolved, component: component})
		}
	}
	return found
}

// closestName chooses among the names that share a type, as those of the rules of one method do.
// The winner agrees with the component in more fields than any other. In a tie there is none.
func closestName[T any](relatives []specimen[T], component T) (name string, found bool) {
	most := -1
	for _, relative := range relatives {
		agreeing := equalFields(reflect.ValueOf(relative.component), reflect.ValueOf(component))
		if agreeing >= most {
			name = relative.name
			found = agreeing > most
			most = agreeing
		}
	}
	return name, found
}

// equalFields counts the equal fields of two structs of one type, or of the structs that they point to.
func equalFields(x, y reflect.Value) int {
	x, y = reflect.Indirect(x), reflect.Indirect(y)
	if x.Kind() != reflect.Struct || y.Kind() != reflect.Struct {
		return 0
	}
	count := 0
	for i := range x.NumField() {
		if x.Field(i).Comparable() && x.Field(i).Equal(y.Field(i)) {
			count++
		}
	}
	return count
}

// mostRemembered limits the memory of a program that builds components with ever new options.
const mostRemembered = 256

// remember keeps the latest component of each spec. When there are too many, it forgets the oldest.
func (r *Registry[T]) remember(resolved string, component T) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	// The list is made anew, since readers hold the old one without the lock.
	built := []specimen[T]{{spec: resolved, component: component}}
	for _, older := range r.built {
		if older.spec != resolved && len(built) < mostRemembered {
			built = append(built, older)
		}
	}
	r.built = built
}

func (r *Registry[T]) recentlyBuilt() []specimen[T] {
	r.mutex.RLock()
	defer r.mutex.RUnlock()
	return r.built
}
