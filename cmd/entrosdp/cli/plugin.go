package cli

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/plugins"
)

// takePlugin adds --plugin, which stands in for the input file.
func (f *sharedFlags) takePlugin(cmd *cobra.Command, what string) {
	cmd.Flags().StringVar(&f.plugin.Path, "plugin", "",
		"take "+what+" from the program at `PATH`, or of that name in the plugin directory")
	f.takePluginOptions(cmd)
}

func (f *sharedFlags) takePluginOptions(cmd *cobra.Command) {
	flags := cmd.Flags()
	p := &f.plugin
	flags.StringArrayVar(&p.Args, "plugin-arg", nil, "pass `ARG` to the plugin; may be repeated")
	flags.StringArrayVar(&p.Env, "plugin-env", nil, "pass on the variable `NAME`, or set NAME=VALUE; may be repeated")
	flags.StringVar(&p.SHA256, "plugin-sha256", "", "run the plugin only if its file has this `HASH`")
	flags.Var((*duration)(&p.Timeout), "plugin-timeout", fmt.Sprintf(
		"give the plugin this `DURATION` to start, and for each product (default %v)", plugins.DefaultTimeout))
	flags.BoolVar(&p.Messages, "plugin-messages", false, "send blocks as messages in place of through shared memory")
}

var pluginFlags = []string{"plugin", "plugin-arg", "plugin-env", "plugin-sha256", "plugin-timeout", "plugin-messages"}

// checkPluginFlags refuses options for a plugin that was not named.
func checkPluginFlags(cmd *cobra.Command, plugin plugins.Plugin) error {
	if cmd.Flags().Lookup("plugin") == nil || plugin.Path != "" {
		return nil
	}
	for _, name := range pluginFlags {
		if cmd.Flags().Changed(name) {
			return fmt.Errorf("--%s needs the path of a plugin, as --plugin PATH", name)
		}
	}
	return nil
}

// pluginStarter starts a plugin within the run's own limits on threads and time.
type pluginStarter struct {
	plugin  plugins.Plugin
	threads int
	clock   *clock
}

func (s pluginStarter) isNamed() bool { return s.plugin.Path != "" }

// withThreadLimit returns the plugin with the variables that limit its threads. Those of the user come last, and win.
func (s pluginStarter) withThreadLimit() plugins.Plugin {
	p := s.plugin
	if s.threads > 0 {
		limits := []string{fmt.Sprint("GOMAXPROCS=", s.threads), fmt.Sprint("OMP_NUM_THREADS=", s.threads)}
		p.Env = slices.Concat(limits, p.Env)
	}
	return p
}

// open starts the plugin, which runs until the command ends.
func (s pluginStarter) open(ctx context.Context) (framework.Operator, error) {
	p := s.withThreadLimit()
	op, err := p.Open(s.clock.within(ctx, 1))
	if err != nil {
		return nil, failed(err)
	}
	s.clock.cleanup.add(func() { _ = op.Close() }) // the result does not depend on it
	return op, nil
}
