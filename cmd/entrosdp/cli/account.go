package cli

import (
	"slices"

	"github.com/spf13/pflag"

	"github.com/entrosdp/entrosdp/framework"
)

// The stages that the command itself enters. The solvers enter the others.
const (
	stageRead       = "read"
	stageNeighbours = "neighbours"
	stageGenerate   = "generate"
	stageVerify     = "verify"
	stageWrite      = "write"
)

// stagePrepare is where compare finds the exact answer, with components that no flag chooses.
const stagePrepare = "prepare"

// The optimizers that Max-Cut gives the two roles if no flag names one.
const (
	usualFirstOptimizer = "scaling"
	usualRefiner        = "lowrank"
)

// account tells what really ran. Every spec in it comes from the Record; the flags serve only to tell
// which role a recorded optimizer had.
type account struct {
	stages []framework.Stage
	flags  *pflag.FlagSet
	named  map[string]choice
	// ran maps each component flag of the command to the spec of what ran in its role, or to none.
	ran map[string]string
}

func newAccount(flags *pflag.FlagSet, chosen choices) account {
	a := account{stages: chosen.options.Record.Stages(), flags: flags, named: chosen.named, ran: map[string]string{}}
	for _, f := range componentFlags {
		if flags.Lookup(f.name) != nil {
			a.ran[f.name] = a.namedOrLast(f)
		}
	}
	if flags.Lookup("refine") != nil {
		a.assignRoles(chosen.options.NoRefine)
	}
	return a
}

// used returns the specs of one kind that ran, in the order of their stages.
func (a account) used(kind string) []string {
	var specs []string
	for _, stage := range a.stages {
		if spec, found := stage.Components[kind]; found && stage.Name != stagePrepare {
			specs = append(specs, spec)
		}
	}
	return specs
}

func (a account) hasStage(name string) bool {
	return slices.ContainsFunc(a.stages, func(stage framework.Stage) bool { return stage.Name == name })
}

// namedOrLast returns the component that the flag names if it ran, and else the last of its kind that did.
func (a account) namedOrLast(f componentFlag) string {
	specs := a.used(f.registry.Kind())
	if len(specs) == 0 {
		return none
	}
	if spec := a.named[f.name].among(specs); spec != none {
		return spec
	}
	return specs[len(specs)-1]
}

// assignRoles tells the first optimizer from the refiner. An optimizer that has neither role, such as the dense
// fallback, is in the stages only.
func (a account) assignRoles(noRefine bool) {
	specs := a.used(framework.Optimizers.Kind())
	first, firstNamed := a.named["optimizer"]
	if !firstNamed {
		first = choice{spec: usualFirstOptimizer}
	}
	refiner, refinerNamed := a.named["refine"]
	if !refinerNamed {
		refiner = choice{spec: usualRefiner}
	}
	a.ran["optimizer"] = first.among(specs)
	// One optimizer that is named for both roles has one stage.
	if refiner.spec != a.ran["optimizer"] {
		specs = slices.DeleteFunc(specs, func(spec string) bool { return spec == a.ran["optimizer"] })
	}
	a.ran["refine"] = none
	if !noRefine {
		a.ran["refine"] = refiner.among(specs)
	}
}

// among returns the spec that stands for the choice among those that ran, or none. A solver may have set
// the options itself, so the same name will do.
func (c choice) among(specs []string) string {
	if slices.Contains(specs, c.spec) || c.composite && len(specs) > 0 {
		return c.spec
	}
	for _, spec := range slices.Backward(specs) {
		if nameOf(spec) == nameOf(c.spec) {
			return spec
		}
	}
	return none
}

// composition returns the value of that JSON key.
func (a account) composition(f *family) object {
	var composition object
	for _, flag := range componentFlags {
		spec, exists := a.ran[flag.name]
		if exists && f.takes(flag.name) {
			composition.add(flag.name, spec)
		}
	}
	return composition
}

// stageEntry is an element of the JSON key stages.
type stageEntry struct {
	Name       string            `json:"name"`
	Components map[string]string `json:"components"`
	Products   int64             `json:"products"`
	Seconds    float64           `json:"seconds"`
}

func (a account) stageEntries() []stageEntry {
	var entries []stageEntry
	for _, stage := range a.stages {
		names := map[string]string{}
		for kind, spec := range stage.Components {
			names[kind] = nameOf(spec)
		}
		entries = append(entries, stageEntry{stage.Name, names, stage.Products, stage.Elapsed.Seconds()})
	}
	return entries
}
