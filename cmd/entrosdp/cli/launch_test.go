package cli

import (
	"strings"
	"testing"
)

func TestOnlySharedWorkNeedsMPI(t *testing.T) {
	inFolderWith(t, "cut.toml", `command = ["maxcut", "g"]`, "qubo.toml", `command = ["qubo", "g"]`)
	for line, want := range map[string]bool{
		"maxcut g":                true,
		"--seed 2 embed g -k 3":   true,
		"estimate trace g":        true,
		"maxcut -- --help":        true,
		"rerun cut.toml --seed 2": true,
		"rerun missing":           true,
		"":                        false,
		"--version":               false,
		"help maxcut":             false,
		"maxcut g -h":             false,
		"maxcut g --unknown":      false,
		"maxcut --plugin p":       false,
		"qubo maxcut":             false,
		"compare maxcut g":        false,
		"__complete maxcut":       false,
		"rerun qubo.toml":         false,
		"rerun cut.toml --help":   false,
	} {
		if (sharingOf(t.Context(), strings.Fields(line)) != unshared) != want {
			t.Errorf("%q: want %v", line, want)
		}
	}
}
