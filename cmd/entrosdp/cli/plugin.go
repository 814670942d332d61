package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/plugins"
	"github.com/entrosdp/entrosdp/plugins/python"
)

// takePlugin adds --plugin, which stands in for the input file.
func (a *app) takePlugin(cmd *cobra.Command, what string) {
	cmd.Flags().StringVar(&a.plugin.Path, "plugin", "", "take "+what+" from the program at `PATH`, or of that name in the plugin directory")
	a.pluginOptions(cmd)
}

func (a *app) pluginOptions(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&a.plugin.Args, "plugin-arg", nil, "pass `ARG` to the plugin; may be repeated")
	flags.StringArrayVar(&a.plugin.Env, "plugin-env", nil, "pass on the variable `NAME`, or set NAME=VALUE; may be repeated")
	flags.StringVar(&a.plugin.SHA256, "plugin-sha256", "", "run the plugin only if its file has this `HASH`")
	flags.Var((*timeLimit)(&a.plugin.Timeout), "plugin-timeout", fmt.Sprintf("give the plugin this `DURATION` to start, and for each product (default %v)", plugins.DefaultTimeout))
	flags.BoolVar(&a.plugin.Messages, "plugin-messages", false, "send blocks as messages in place of through shared memory")
}

// checkPluginFlags refuses options for a plugin that was not named.
func (a *app) checkPluginFlags(cmd *cobra.Command) error {
	if cmd.Flags().Lookup("plugin") == nil || a.plugin.Path != "" {
		return nil
	}
	for _, name := range []string{"plugin", "plugin-arg", "plugin-env", "plugin-sha256", "plugin-timeout", "plugin-messages"} {
		if cmd.Flags().Changed(name) {
			return fmt.Errorf("--%s needs the path of a plugin, as --plugin PATH", name)
		}
	}
	return nil
}

// fileOrPlugin accepts one positional argument, or none with --plugin.
func (a *app) fileOrPlugin(cmd *cobra.Command, arguments []string) error {
	if a.plugin.Path == "" {
		return oneArgument("one input file, - for stdin, or --plugin")(cmd, arguments)
	}
	if len(arguments) > 0 {
		return fmt.Errorf("--plugin stands in for the input file: leave out %q, or pass it with --plugin-arg", arguments[0])
	}
	return nil
}

// inputPath returns the file or the plugin that fileOrPlugin accepted.
func (a *app) inputPath(arguments []string) string { return append(arguments, a.plugin.Path)[0] }

// limitedPlugin returns the plugin with our limit on threads, and a context that ends with our time limit.
func (a *app) limitedPlugin(ctx context.Context) (plugins.Plugin, context.Context) {
	p := a.plugin
	if threads := a.common.settings.Threads; threads > 0 {
		p.Env = slices.Concat([]string{fmt.Sprint("GOMAXPROCS=", threads), fmt.Sprint("OMP_NUM_THREADS=", threads)}, p.Env)
	}
	return p, a.within(ctx, 1)
}

// openPlugin starts the plugin, which runs until the command ends.
func (a *app) openPlugin(ctx context.Context) (framework.Operator, error) {
	p, limited := a.limitedPlugin(ctx)
	op, err := p.Open(limited)
	if err != nil {
		return nil, failed(err)
	}
	a.atEnd = append(a.atEnd, func() { _ = op.Close() }) // the result does not depend on it
	return op, nil
}

func (a *app) pluginCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "plugin", Short: "Check a plugin, or get the Python module for writing one",
		Example: "  entrosdp plugin check ./kernel.py", Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return errors.New("plugin takes a command: check or python") },
	}
	check := &cobra.Command{
		Use: "check PATH", Short: "Test a plugin's symmetry, linearity, repeatability and speed",
		Example: "  entrosdp plugin check ./spinglass --plugin-arg 20", Args: oneArgument("the path or name of a plugin"),
		RunE: func(cmd *cobra.Command, arguments []string) error {
			a.plugin.Path = arguments[0]
			return a.checkPlugin(cmd.Context())
		},
	}
	a.pluginOptions(check)
	cmd.AddCommand(check, &cobra.Command{
		Use: "python", Short: "Print the Python module with which a script serves a matrix",
		Example: "  entrosdp plugin python > entrosdp_plugin.py", Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return a.writeText(func(w io.Writer) error {
				_, err := io.WriteString(w, python.Module)
				return err
			})
		},
	})
	return cmd
}

func (a *app) checkPlugin(ctx context.Context) error {
	p, limited := a.limitedPlugin(ctx)
	r, err := p.Check(limited)
	if err != nil {
		return failed(err)
	}
	lines, missed := []string{"matrix", fmt.Sprintf("%d rows, by %s", r.Dim, r.Transport)}, []string{}
	for _, test := range r.Tests {
		verdict := "passed"
		if !test.Passed() {
			verdict, missed = "FAILED", append(missed, test.Name)
		}
		lines = append(lines, test.Name, fmt.Sprintf("%s (error %.1e, allowed %.0e)", verdict, test.Error, test.Allowed))
	}
	lines = append(lines, "speed", fmt.Sprintf("%v to start, %v for a product with 16 columns", r.Start.Round(time.Millisecond), r.Product.Round(time.Microsecond)))
	report := a.conclude(framework.Converged, r.Dim, r.Products).with(
		field{"passed", len(missed) == 0}, field{"tests", r.Tests}, field{"transport", r.Transport},
		field{"start_seconds", r.Start.Seconds()}, field{"product_seconds", r.Product.Seconds()},
	)
	if len(missed) > 0 {
		err = failure{fmt.Errorf("plugin %s did not pass: %s", p.Path, strings.Join(missed, ", "))}
	}
	return cmp.Or(a.print(report, table(lines...)), err)
}
