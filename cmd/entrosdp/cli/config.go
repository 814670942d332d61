package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/entrosdp/entrosdp/problems/formats"
)

func (a *app) readConfig(ctx context.Context, path string) (*formats.Config, error) {
	var config *formats.Config
	err := a.read(ctx, path, func(r io.Reader, name string) (err error) {
		config, err = formats.ReadConfig(r, name)
		return err
	})
	if err != nil {
		return nil, err
	}
	return config, nil
}

// applyConfig sets the flags that the command line has left alone.
func (a *app) applyConfig(cmd *cobra.Command) error {
	config, err := a.readConfig(cmd.Context(), a.common.config)
	if err != nil {
		return err
	}
	for _, setting := range config.Settings {
		if err := apply(cmd, setting, config.FromResult); err != nil {
			return fmt.Errorf("%s: %w", a.common.config, err)
		}
	}
	return nil
}

func apply(cmd *cobra.Command, setting formats.Setting, fromResult bool) error {
	flag := cmd.Flags().Lookup(setting.Name)
	switch {
	case flag == nil || flag.Name == "config" || flag.Name == "help":
		return fmt.Errorf("%s has no setting %q; the keys are the flags in entrosdp %[1]s --help", cmd.Name(), setting.Name)
	case flag.Changed:
		return nil
	case flag.Name == "plugin":
		return fmt.Errorf("it names the plugin %q, and a file cannot start a program: pass that as --plugin if you trust it", setting.Values)
	case fromResult && !shapesResult(flag):
		return fmt.Errorf("a result cannot set %q", setting.Name)
	}
	if _, repeats := flag.Value.(pflag.SliceValue); !repeats && len(setting.Values) != 1 {
		return fmt.Errorf("%q takes one value", setting.Name)
	}
	for _, value := range setting.Values {
		if err := cmd.Flags().Set(setting.Name, value); err != nil {
			return err
		}
	}
	return nil
}

func (a *app) rerunCommand() *cobra.Command {
	return &cobra.Command{
		Use: "rerun RESULT [FLAG…]", Short: "Repeat the run that printed a JSON result",
		Long:    "Repeat the run that printed a JSON result, or that a config names with its key \"command\".\n\nFurther flags take precedence. No file is written unless they ask for one.",
		Example: "  entrosdp maxcut graph.txt --json > result.json\n  entrosdp rerun result.json --seed 2",
		// The flags belong to the command that is repeated.
		DisableFlagParsing: true,
		RunE: func(cmd *cobra.Command, arguments []string) error {
			switch {
			case slices.Contains(arguments, "--help") || slices.Contains(arguments, "-h"):
				return cmd.Help()
			case len(arguments) == 0 || arguments[0] == "" || arguments[0][0] == '-':
				return errors.New("rerun takes the file of a JSON result first, and then any flags")
			}
			config, err := a.readConfig(cmd.Context(), arguments[0])
			if err != nil {
				return err
			}
			target, inputs, err := cmd.Root().Find(config.Command)
			if err != nil || target == cmd || !target.Runnable() || target.Parent().Name() == "plugin" {
				return fmt.Errorf("%s: the command %q cannot be repeated from a file", arguments[0], config.Command)
			}
			words := config.Command[:len(config.Command)-len(inputs)]
			// After "--", nothing in the file can pass as a flag.
			again := newApp(a.stdin, a.stdout, a.stderr)
			again.began, again.world = a.began, a.world
			again.hasOtherRanks = a.hasOtherRanks
			err = again.execute(cmd.Context(), slices.Concat(words, arguments[1:], []string{"--config", arguments[0], "--"}, inputs))
			a.exit = again.exit
			return err
		},
	}
}
