package framework

import (
	"fmt"
	"testing"
)

// gadget is any because the registry is tested with types that share no method.
type gadget any

type (
	stepper struct {
		rule int
		rate float64
	}
	speaker  struct{ volume int }
	heir     struct{ speaker }
	stranger struct{ speaker }
	callback struct{ call func() }
)

func (s speaker) Spec() string { return fmt.Sprint("speaker:volume=", s.volume) }

func gadgets() *Registry[gadget] {
	r := &Registry[gadget]{kind: "gadget"}
	for rule, name := range []string{"adam", "plain"} {
		r.Register(name, "", func(o *Options) gadget { return stepper{rule, o.Float("rate", 0.5, 0, 1e3, "")} })
	}
	r.Register("speaker", "", func(o *Options) gadget {
		o.Bool("on", true, "")
		return speaker{o.Int("volume", 1, 0, 9, "")}
	})
	r.Register("heir", "", func(*Options) gadget { return heir{speaker{1}} })
	r.Register("callback", "", func(*Options) gadget { return callback{func() {}} })
	return r
}

func TestSpecNamesAComponentOrAdmitsThatItCannot(t *testing.T) {
	r := gadgets()
	built, err := r.New("plain:rate=0.25")
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		component gadget
		want      string
	}{
		{built, "plain:rate=0.25"},
		{stepper{1, 0.5}, "plain:rate=0.5"},
		{stepper{1, 0.75}, "plain"},
		{stepper{0, 0.75}, "adam"},
		{stepper{7, 0.5}, "framework.stepper"},
		{speaker{3}, "speaker:on=true,volume=3"},
		{speaker{11}, "speaker:volume=11"},
		{heir{speaker{1}}, "heir"},
		{stranger{speaker{2}}, "speaker:on=true,volume=2"},
		{callback{func() {}}, "callback"},
		{3, "int"},
		{nil, "none"},
	} {
		if got := r.Spec(c.component); got != c.want {
			t.Errorf("%#v is %s, want %s", c.component, got, c.want)
		}
	}
}

func TestARegistryForgetsItsOldestComponentsOnly(t *testing.T) {
	r := gadgets()
	const count = mostRemembered + 2
	for rate := 1; rate <= count; rate++ {
		if _, err := r.New(fmt.Sprint("adam:rate=", rate)); err != nil {
			t.Fatal(err)
		}
	}
	if oldest, kept := r.Spec(stepper{0, 2}), r.Spec(stepper{0, 3}); oldest != "adam" || kept != "adam:rate=3" {
		t.Errorf("got %s and %s", oldest, kept)
	}
}
