package cli

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/framework"
)

func (a *app) componentsCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "components",
		Short:   "List the registered components and their options",
		Example: "  entrosdp components\n  entrosdp maxcut graph.txt --matfun chebyshev:tolerance=1e-6",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			var text strings.Builder
			report := a.conclude(framework.Converged, 0, 0).with(
				describe(&text, framework.Optimizers), describe(&text, framework.Estimators),
				describe(&text, framework.MatrixFunctions), describe(&text, framework.Probes), describe(&text, framework.Operators),
			)
			return a.print(report, text.String()+"\nSet options as NAME:option=value,option=value.\n")
		},
	}
}

// describe returns a kind's components and adds them to the text. T is a kind of component.
func describe[T any](text *strings.Builder, registry *framework.Registry[T]) field {
	components := registry.Describe()
	fmt.Fprintf(text, "%s\n", registry.Kind())
	for _, component := range components {
		fmt.Fprintf(text, "  %-17s %s\n", component.Name, component.Summary)
		for _, option := range component.Options {
			fmt.Fprintf(text, "    %-15s %s (%s, default %s)\n", option.Name, option.Summary, option.Type, cmp.Or(option.Default, "none"))
		}
	}
	return field{registry.Kind(), components}
}
