package framework

import (
	"reflect"
	"strings"
	"testing"
)

func TestRegistry(t *testing.T) {
	type knobs struct {
		count int
		rate  float64
		on    bool
	}
	r := &Registry[knobs]{kind: "gadget"}
	if _, err := r.New("one"); err == nil || !strings.Contains(err.Error(), "import") {
		t.Errorf("an empty registry said %v", err)
	}
	r.Register("one", "the first", func(o *Options) knobs {
		return knobs{o.Int("count", 3, 1, 9, "how many"), o.Float("rate", 0.5, 0, 1, "how fast"), o.Bool("on", false, "whether")}
	})
	for range 2 {
		r.Register("two", "", func(*Options) knobs { return knobs{} })
	}
	for spec, want := range map[string]knobs{"one": {3, 0.5, false}, "one:rate=1e-3, on=true": {3, 1e-3, true}} {
		if got, err := r.New(spec); err != nil || got != want {
			t.Errorf("%s gave %v, %v", spec, got, err)
		}
	}
	for spec, want := range map[string]string{
		"three":        `unknown gadget "three"; valid names: one, two`,
		"two":          `gadget "two" is registered 2 times`,
		"one:size=1":   `gadget one: unknown option "size"; valid options: count, rate, on`,
		"one:count=10": `gadget one: option count is "10", want a whole number from 1 to 9`,
		"one:rate=NaN": `gadget one: option rate is "NaN", want a number from 0 to 1`,
		"one:on":       `gadget one: option on is "", want true or false`,
	} {
		if _, err := r.New(spec); err == nil || err.Error() != want {
			t.Errorf("%s gave %v, want %s", spec, err, want)
		}
	}
	want := []Option{{"count", "int", "3", "how many"}, {"rate", "float", "0.5", "how fast"}, {"on", "bool", "false", "whether"}}
	if got := r.Describe()[0].Options; !reflect.DeepEqual(got, want) {
		t.Errorf("described as %v", got)
	}
}

func TestOptionsSurviveResolving(t *testing.T) {
	r := &Registry[[]string]{kind: "list"}
	r.Register("of", "", func(o *Options) []string { return o.Strings("item", "") })
	for spec, want := range map[string][]string{
		`of:,item= a ,,item=b=c,`:  {"a", "b=c"},
		`of:item="a, \"b\"",item=`: {`a, "b"`, ""},
		`of:item="open ,item=b`:    {`"open `, "b"},
	} {
		resolved, _ := r.Resolve(spec)
		for _, form := range []string{spec, resolved} {
			if got, err := r.New(form); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%s gave %q, %v", form, got, err)
			}
		}
	}
}

func TestMistakesInRegisteringAndNamingAreErrors(t *testing.T) {
	r := &Registry[[]int]{kind: "list"}
	r.Register("sized", "", func(o *Options) []int { return make([]int, o.Int("size", 1, 1, 9, "")) })
	r.Register("unmade", "", nil)
	for spec, want := range map[string]string{"sized:size=-1": "from 1 to 9", "unmade": "without a constructor"} {
		if _, err := r.New(spec); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v", spec, err)
		}
	}
	if described := r.Describe(); len(described) != 2 {
		t.Errorf("described as %v", described)
	}
}
