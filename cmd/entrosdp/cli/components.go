package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

// componentFlags is the one list of the flags that name a component. Help, completion, configs, checkpoints,
// the components command, and the JSON keys composition and unused all follow it, in this order.
var componentFlags = []componentFlag{
	{
		name: "optimizer",
		slot: slotIn(framework.Optimizers, func(o *maxcut.Options) *framework.Optimizer { return &o.Optimizer }),
	},
	{
		name: "estimator",
		slot: slotIn(framework.Estimators, func(o *maxcut.Options) *framework.Estimator { return &o.Estimator }),
	},
	{
		name: "matfun",
		slot: slotIn(framework.MatrixFunctions, func(o *maxcut.Options) *framework.MatrixFunction {
			return &o.MatrixFunction
		}),
		automatic: "chebyshev",
	},
	{
		name: "probe",
		slot: slotIn(framework.Probes, func(o *maxcut.Options) *framework.Probe { return &o.Probe }),
	},
	{
		name:    "refine",
		slot:    slotIn(framework.Optimizers, func(o *maxcut.Options) *framework.Optimizer { return &o.Refiner }),
		scope:   binaryCommands,
		usage:   "optimizer `NAME` that takes over, or none (default lowrank; none with --iterations)",
		turnOff: func(o *maxcut.Options) { o.NoRefine = true },
	},
	{
		name:              "search",
		slot:              slotIn(framework.Searches, func(o *maxcut.Options) *framework.Search { return &o.Search }),
		scope:             binaryCommands,
		initial:           "portfolio",
		automatic:         "portfolio",
		turnOff:           func(o *maxcut.Options) { o.NoSearch = true },
		mayChangeOnResume: true,
	},
	{
		name:              "tighten",
		slot:              slotIn(framework.Separators, func(o *maxcut.Options) *framework.Separator { return &o.Separator }),
		scope:             binaryCommands,
		usage:             "separator `NAME` that tightens the bound, or none (default cycles; none with --search none)",
		turnOff:           func(o *maxcut.Options) { o.NoTighten = true },
		mayChangeOnResume: true,
	},
}

// none stands where no component is wanted, or none ran.
const none = "none"

// scope says which commands have a flag.
type scope int

const (
	everyCommand   scope = iota
	binaryCommands       // maxcut, qubo and ising
)

// componentFlag is a flag whose value is NAME[:option=value,…].
type componentFlag struct {
	name string
	slot
	scope   scope
	usage   string // by default, the list of names
	initial string // the value if the flag is left out
	// automatic is a name that, without options, means the same as leaving the flag out. Each solver has options
	// of its own for that component, which are not always those of the registry.
	automatic string
	// turnOff does what the value none asks for. It is nil if the flag does not take that value.
	turnOff           func(*maxcut.Options)
	mayChangeOnResume bool
}

// registry is a [framework.Registry] of any kind.
type registry interface {
	Kind() string
	Names() []string
	Describe() []framework.Description
	Resolve(spec string) (string, error)
}

// slot is the place of a component in the options. Those of Max-Cut serve every command, since they
// hold the [framework.Settings].
type slot struct {
	registry registry
	fill     func(options *maxcut.Options, text string) (choice, error)
}

// slotIn makes a slot for components of the kind T.
func slotIn[T any](r *framework.Registry[T], place func(*maxcut.Options) *T) slot {
	fill := func(options *maxcut.Options, text string) (choice, error) {
		component, err := r.New(text)
		if err != nil {
			return choice{}, err
		}
		*place(options) = component
		_, composite := any(component).(framework.Composite) // a type parameter cannot be asserted on
		return choice{spec: r.Spec(component), composite: composite}, nil
	}
	return slot{r, fill}
}

func componentFlagNamed(name string) (componentFlag, bool) {
	at := slices.IndexFunc(componentFlags, func(f componentFlag) bool { return f.name == name })
	if at < 0 {
		return componentFlag{}, false
	}
	return componentFlags[at], true
}

func registerComponentFlags(flags *pflag.FlagSet, s scope) {
	for _, f := range componentFlags {
		if f.scope != s {
			continue
		}
		usage := f.usage
		if usage == "" {
			usage = "`NAME`[:option=value,…]: " + strings.Join(f.names(), ", ")
		}
		flags.String(f.name, f.initial, usage)
	}
}

// names returns the values that the flag takes.
func (f componentFlag) names() []string {
	if f.turnOff == nil {
		return f.registry.Names()
	}
	return append(f.registry.Names(), none)
}

func (f componentFlag) isAutomatic(text string) bool {
	return f.automatic != "" && strings.TrimSuffix(text, ":") == f.automatic
}

// resolved writes out the options of a component. Any other text stays as it is.
func (f componentFlag) resolved(text string) string {
	full, err := f.registry.Resolve(text)
	if err != nil {
		return text
	}
	return full
}

// nameOf returns a spec without its options.
func nameOf(spec string) string {
	name, _, _ := strings.Cut(spec, ":")
	return name
}

// choice is a component that a flag has named.
type choice struct {
	spec string // as a Record would have it
	// A composite hands its work to other optimizers, and only those are in the Record.
	composite bool
}

// choices is what the flags ask of a solver.
type choices struct {
	options maxcut.Options
	named   map[string]choice // by flag, for those that were given and are not none
}

// chooseComponents adds to the settings the components that the flags name.
func chooseComponents(flags *pflag.FlagSet, settings framework.Settings) (choices, error) {
	c := choices{options: maxcut.Options{Settings: settings}, named: map[string]choice{}}
	for _, f := range componentFlags {
		flag := flags.Lookup(f.name)
		if flag == nil || !flag.Changed {
			continue
		}
		if err := c.choose(f, flag.Value.String()); err != nil {
			return c, err
		}
	}
	return c, nil
}

func (c *choices) choose(f componentFlag, text string) error {
	switch {
	case text == "" && f.initial == "":
	case text == none && f.turnOff != nil:
		f.turnOff(&c.options)
	case f.isAutomatic(text):
		c.named[f.name] = choice{spec: f.automatic}
	default:
		chosen, err := f.fill(&c.options, text)
		if err != nil {
			return f.explain(err, text)
		}
		c.named[f.name] = chosen
	}
	return nil
}

// explain adds to the registry's list of valid names what only the flag knows.
func (f componentFlag) explain(err error, text string) error {
	switch {
	case f.turnOff == nil || slices.Contains(f.registry.Names(), nameOf(text)):
		return err
	case f.name == f.registry.Kind():
		return fmt.Errorf("%w, %s", err, none)
	}
	return fmt.Errorf("--%s: %w, %s", f.name, err, none)
}
