package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/framework"
)

func componentsCommand(p *program) *cobra.Command {
	return &cobra.Command{
		Use:     "components",
		Short:   "List the registered components and their options",
		Example: "  entrosdp components\n  entrosdp maxcut graph.txt --matfun chebyshev:tolerance=1e-6",
		Args:    cobra.NoArgs,
		RunE:    p.perform(listComponents),
	}
}

// registries returns those of the component flags, and that of the operators, which have no flag.
func registries() []registry {
	var all []registry
	for _, f := range componentFlags {
		if !slices.Contains(all, f.registry) {
			all = append(all, f.registry)
		}
	}
	return append(all, framework.Operators)
}

func listComponents(context.Context, *job) (*result, error) {
	r := &result{reason: framework.Converged}
	var text strings.Builder
	for _, registry := range registries() {
		components := registry.Describe()
		r.fields.add(registry.Kind(), components)
		fmt.Fprintf(&text, "%s\n", registry.Kind())
		for _, component := range components {
			fmt.Fprintf(&text, "  %-17s %s\n", component.Name, component.Summary)
			for _, o := range component.Options {
				fmt.Fprintf(&text, "    %-15s %s (%s, default %s)\n", o.Name, o.Summary, o.Type, cmp.Or(o.Default, none))
			}
		}
	}
	r.summary = text.String() + "\nSet options as NAME:option=value,option=value.\n"
	return r, nil
}
