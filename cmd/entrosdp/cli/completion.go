package cli

import (
	"strings"

	"github.com/spf13/cobra"
)

var completionExamples = map[string]string{
	"bash":       "source <(entrosdp completion bash)",
	"zsh":        "source <(entrosdp completion zsh)",
	"fish":       "entrosdp completion fish | source",
	"powershell": "entrosdp completion powershell | Out-String | Invoke-Expression",
}

// flagWords has the values of the flags that take a word and name no component.
var flagWords = map[string]string{
	"format":     strings.Join(graphFormats, " ") + " sdpa",
	"header":     "yes no",
	"pairs":      "once twice",
	"out-format": "factor csdp",
	"fn":         "exp inv log fermi",
	"entropy":    "von-neumann binary",
	"weights":    "unit sign gaussian",
	"method":     "cholesky lanczos",
	"problem":    "maxcut qubo ising",
	"presolve":   "full light none",
}

// addCompletion adds cobra's command for it, and the words that flags and first arguments take.
func addCompletion(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	root.InitDefaultHelpCmd()
	for _, cmd := range append(root.Commands(), root) {
		for _, f := range componentFlags {
			completeFlag(cmd, f.name, f.names)
		}
		for name, words := range flagWords {
			completeFlag(cmd, name, func() []string { return strings.Fields(words) })
		}
		usage := strings.Fields(cmd.Use)
		switch {
		case cmd.Name() == "help":
			cmd.Example = "  entrosdp help maxcut"
		case cmd.Name() == "completion":
			cmd.Example = "  " + completionExamples["bash"]
			for _, shell := range cmd.Commands() {
				shell.Example = "  " + completionExamples[shell.Name()]
			}
		case len(usage) > 1 && strings.Contains(usage[1], "|"):
			cmd.ValidArgsFunction = completeFirstArgument(strings.Split(strings.Trim(usage[1], "[]…"), "|"))
		}
	}
}

// completeFlag does nothing if the command has no such flag.
func completeFlag(cmd *cobra.Command, name string, words func() []string) {
	if cmd.Flags().Lookup(name) == nil && cmd.PersistentFlags().Lookup(name) == nil {
		return
	}
	complete := func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		return words(), cobra.ShellCompDirectiveNoFileComp
	}
	_ = cmd.RegisterFlagCompletionFunc(name, complete) // it fails only for a flag that has one already
}

func completeFirstArgument(words []string) cobra.CompletionFunc {
	return func(_ *cobra.Command, arguments []string, _ string) ([]string, cobra.ShellCompDirective) {
		if len(arguments) > 0 {
			return nil, cobra.ShellCompDirectiveDefault
		}
		return words, cobra.ShellCompDirectiveNoFileComp
	}
}
