package cli

import (
	"encoding/json"
	"os"
	"slices"
	"strings"
	"testing"

	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/problems/formats"
)

func TestATightenedBoundIsVerifiedInAnyOrderOfTheFile(t *testing.T) {
	var edges []string
	for _, line := range strings.Split(strings.TrimSpace(invoke(t, "generate torus --n 100 --weights sign").stdout), "\n")[1:] {
		edges = append(edges, "v"+strings.Replace(line, " ", " v", 1))
	}
	forwards := strings.Join(edges, "\n")
	slices.Reverse(edges)
	inFolderWith(t, "g", forwards, "reversed", strings.Join(edges, "\n"))
	for _, command := range []string{"maxcut", "qubo", "qubo --maximize", "ising"} {
		solved := invoke(t, command+" g --json --time-limit 1h --out s.csv --certificate c.json").keys(exitDone)
		checked := invoke(t, "verify reversed --json --solution s.csv --certificate c.json").keys(exitDone)
		if string(checked["optimal"]) != "true" || string(checked["best_bound"]) != string(solved["best_bound"]) {
			t.Errorf("%s: %s was verified as %s", command, solved, checked)
		}
	}
}

func TestVerifyRefusesSpoiledCycles(t *testing.T) {
	inFolderWith(t, "g", invoke(t, "generate torus --n 100 --weights sign").stdout)
	invoke(t, "maxcut g --json --certificate c.json").keys(exitDone)
	type file struct {
		Format  string `json:"format"`
		Version int    `json:"version"`
		formats.Certificate
	}
	for want, spoil := range map[string]func(*file, *formats.Cycle){
		"cycle 1: its walk is not closed":   func(_ *file, c *formats.Cycle) { c.Walk = c.Walk[1:] },
		"cycle 1: its step 1 is no edge":    func(_ *file, c *formats.Cycle) { c.Walk[1] = 101 },
		"cycle 1: it has an even number":    func(_ *file, c *formats.Cycle) { c.F = c.F[1:] },
		"cycle 1: F names step":             func(_ *file, c *formats.Cycle) { c.F = append(c.F, c.F[0], c.F[0]) },
		"cycle 1: its multiplier -1 is neg": func(_ *file, c *formats.Cycle) { c.Multiplier = -1 },
		"with the cycles":                   func(_ *file, c *formats.Cycle) { c.Multiplier += 5 },
		"it claims the best bound":          func(f *file, _ *formats.Cycle) { *f.BestBound-- },
		"and its proof gives":               func(f *file, _ *formats.Cycle) { *f.BestBound++ },
		"claims the best":                   func(f *file, _ *formats.Cycle) { f.Tightened = nil },
	} {
		var f file
		Must(0, json.Unmarshal([]byte(textOf("c.json")), &f))
		spoil(&f, &f.Tightened.Cycles[0])
		Must(0, os.WriteFile("spoiled.json", Must(json.Marshal(f)), 0o600))
		invoke(t, "verify g --certificate spoiled.json").refused(exitFailure, want)
	}
}

func TestCyclesThatMightNotFitAreLeftOutWithANote(t *testing.T) {
	inFolderWith(t, "g", invoke(t, "generate torus --n 900 --weights sign").stdout)
	tight := invoke(t, "maxcut g --json --max-memory 1M --tighten cycles")
	plain := invoke(t, "maxcut g --json --max-memory 1M")
	if plain.number("best_bound") <= tight.number("best_bound") || !strings.Contains(plain.stderr, "might not fit") {
		t.Errorf("got %s%s", plain.stdout, plain.stderr)
	}
}
