package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/framework"
)

var completionExamples = map[string]string{
	"bash":       "source <(entrosdp completion bash)",
	"zsh":        "source <(entrosdp completion zsh)",
	"fish":       "entrosdp completion fish | source",
	"powershell": "entrosdp completion powershell | Out-String | Invoke-Expression",
}

// addCompletion adds cobra's command for it, and the words that flags and first arguments take.
func addCompletion(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	root.InitDefaultHelpCmd()
	choices := map[string]func() []string{
		"optimizer": framework.Optimizers.Names, "refine": framework.Optimizers.Names, "estimator": framework.Estimators.Names,
		"matfun": framework.MatrixFunctions.Names, "probe": framework.Probes.Names,
	}
	for name, words := range map[string]string{
		"format": "gset edgelist mtx metis dimacs gml qbsolv npz npy dense sdpa", "search": "anneal none", "fn": "exp inv log fermi",
		"entropy": "von-neumann binary", "weights": "unit sign gaussian", "method": "cholesky lanczos", "problem": "maxcut qubo ising",
	} {
		choices[name] = func() []string { return strings.Fields(words) }
	}
	for _, cmd := range append(root.Commands(), root) {
		for name, words := range choices {
			if cmd.Flags().Lookup(name) != nil || cmd.PersistentFlags().Lookup(name) != nil {
				_ = cmd.RegisterFlagCompletionFunc(name, func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) { // each flag gets one
					return words(), cobra.ShellCompDirectiveNoFileComp
				})
			}
		}
		switch usage := strings.Fields(cmd.Use); {
		case cmd.Name() == "help":
			cmd.Example = "  entrosdp help maxcut"
		case cmd.Name() == "completion":
			cmd.Example = "  " + completionExamples["bash"]
			for _, shell := range cmd.Commands() {
				shell.Example = fmt.Sprint("  ", completionExamples[shell.Name()])
			}
		case len(usage) > 1 && strings.Contains(usage[1], "|"):
			cmd.ValidArgsFunction = func(_ *cobra.Command, arguments []string, _ string) ([]string, cobra.ShellCompDirective) {
				if len(arguments) > 0 {
					return nil, cobra.ShellCompDirectiveDefault
				}
				return strings.Split(strings.Trim(usage[1], "[]…"), "|"), cobra.ShellCompDirectiveNoFileComp
			}
		}
	}
}
