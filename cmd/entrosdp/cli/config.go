package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/entrosdp/entrosdp/problems/formats"
)

// applyConfig sets the flags that the command line has left alone.
func applyConfig(ctx context.Context, from files, cmd *cobra.Command, path string) error {
	config, err := parseFile(ctx, from, path, formats.ReadConfig)
	if err != nil {
		return err
	}
	for _, setting := range config.Settings {
		if err := applySetting(cmd, setting, config.FromResult); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
	}
	return nil
}

func applySetting(cmd *cobra.Command, setting formats.Setting, fromResult bool) error {
	flag := cmd.Flags().Lookup(setting.Name)
	switch {
	case flag == nil || flag.Name == "config" || flag.Name == "help":
		return fmt.Errorf("%s has no setting %q; the keys are the flags in entrosdp %[1]s --help",
			cmd.Name(), setting.Name)
	case flag.Changed:
		return nil
	case flag.Name == "plugin":
		return fmt.Errorf(
			"it names the plugin %q, and a file cannot start a program: pass that as --plugin if you trust it",
			setting.Values)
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

func rerunCommand(p *program) *cobra.Command {
	return &cobra.Command{
		Use:   "rerun RESULT [FLAG…]",
		Short: "Repeat the run that printed a JSON result",
		Long: `Repeat the run that printed a JSON result, or that a config names with its key "command".

Further flags take precedence. No file is written unless they ask for one.`,
		Example: "  entrosdp maxcut graph.txt --json > result.json\n  entrosdp rerun result.json --seed 2",
		// The flags belong to the command that is repeated.
		DisableFlagParsing: true,
		RunE: func(cmd *cobra.Command, arguments []string) error {
			if asksForHelp(arguments) {
				return cmd.Help()
			}
			line, err := repeatedLine(cmd.Context(), p.job.reader.files, cmd, arguments)
			if err != nil {
				return err
			}
			p.exit, err = p.execute(cmd.Context(), line)
			return err
		},
	}
}

func asksForHelp(arguments []string) bool {
	return slices.Contains(arguments, "--help") || slices.Contains(arguments, "-h")
}

// repeatedLine returns the command line that the arguments of rerun stand for.
func repeatedLine(ctx context.Context, from files, rerun *cobra.Command, arguments []string) ([]string, error) {
	if len(arguments) == 0 || arguments[0] == "" || arguments[0][0] == '-' {
		return nil, errors.New("rerun takes the file of a JSON result first, and then any flags")
	}
	path := arguments[0]
	config, err := parseFile(ctx, from, path, formats.ReadConfig)
	if err != nil {
		return nil, err
	}
	target, inputs, err := rerun.Root().Find(config.Command)
	if err != nil || target == rerun || !target.Runnable() || target.Parent().Name() == "plugin" {
		return nil, fmt.Errorf("%s: the command %q cannot be repeated from a file", path, config.Command)
	}
	words := config.Command[:len(config.Command)-len(inputs)]
	// After "--", nothing in the file can pass as a flag.
	return slices.Concat(words, arguments[1:], []string{"--config", path, "--"}, inputs), nil
}
