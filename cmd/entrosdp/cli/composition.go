package cli

import (
	"cmp"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/entrosdp/entrosdp/framework"
)

// release is set by the linker in a release archive.
var release string

// version is that of the module, which Go derives from the tag or commit.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && release == "" {
		for _, module := range append(info.Deps, &info.Main) {
			if module.Path == "github.com/entrosdp/entrosdp" && module.Version != "" && module.Version != "(devel)" {
				return module.Version
			}
		}
	}
	return cmp.Or(release, "development")
}

// composition names the components that a command uses when no flag does. An empty estimator or matfun is the usual one, and an empty optimizer is none.
type composition struct {
	optimizer, estimator, matfun, probe string
	more                                []field
}

// resolved writes out the options of a component. Any other text stays as it is. T is a kind of component.
func resolved[T any](registry *framework.Registry[T], spec string) string {
	if full, err := registry.Resolve(spec); err == nil {
		return full
	}
	return spec
}

func (a *app) compose(defaults composition) {
	c := &a.common
	if a.composition = nil; defaults.optimizer != "" {
		a.composition = report{{"optimizer", resolved(framework.Optimizers, cmp.Or(c.optimizer, defaults.optimizer))}}
	}
	a.composition = a.composition.with(
		field{"estimator", resolved(framework.Estimators, cmp.Or(c.estimator, defaults.estimator, "sqrt-hutchinson"))},
		field{"matfun", resolved(framework.MatrixFunctions, cmp.Or(c.matfun, defaults.matfun, "chebyshev"))},
		field{"probe", resolved(framework.Probes, cmp.Or(c.probe, defaults.probe))},
	).with(defaults.more...)
}

// configVersion is that of the format of a config.
const configVersion = 1

// shapesResult reports whether a flag has a say in the result, and not only in where it goes.
func shapesResult(flag *pflag.Flag) bool {
	return !written.of(flag) && !slices.Contains([]string{"config", "json", "verbose", "resume", "checkpoint-interval", "max-memory", "max-unpacked"}, flag.Name)
}

// config returns what repeats this run: its command, and the flags that were given, with the options of their components written out.
func (a *app) config() report {
	r := report{{"version", configVersion}, {"command", append(strings.Fields(a.command.CommandPath())[1:], a.arguments...)}}
	a.command.Flags().VisitAll(func(flag *pflag.Flag) {
		if (flag.Changed || flag.Name == "seed") && shapesResult(flag) {
			r = r.with(recorded(flag))
		}
	})
	return r
}

func recorded(flag *pflag.Flag) field {
	if list, ok := flag.Value.(pflag.SliceValue); ok {
		values := slices.Clone(list.GetSlice())
		for i := 0; flag.Name == "plugin-env" && i < len(values); i++ {
			values[i], _, _ = strings.Cut(values[i], "=") // a value may be a secret
		}
		return field{flag.Name, values}
	}
	return field{flag.Name, resolvedFlag(flag.Name, flag.Value.String())}
}

// resolvedFlag is resolved for the value of any flag.
func resolvedFlag(name, text string) string {
	switch name {
	case "optimizer", "refine":
		return resolved(framework.Optimizers, text)
	case "estimator":
		return resolved(framework.Estimators, text)
	case "matfun":
		return resolved(framework.MatrixFunctions, text)
	case "probe":
		return resolved(framework.Probes, text)
	}
	return text
}
