package cli

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
)

// smallProgram has the constraints diag X = 1, so that optimizers of every family but that of the trace can take it.
const smallProgram = `5
1
5
1 1 1 1 1
0 1 1 2 -1
0 1 2 3 -1
0 1 3 4 -2
0 1 4 5 -1
0 1 1 5 -1
0 1 1 3 0.5
1 1 1 1 1
2 1 2 2 1
3 1 3 3 1
4 1 4 4 1
5 1 5 5 1
`

// accounted is what the JSON of a run says about its components.
type accounted struct {
	Composition map[string]string
	Unused      []string
	Stages      []stageEntry
	// outcome has all that does not merely repeat the flags or the clock.
	outcome string
}

func accountOf(t *testing.T, o outcome) accounted {
	t.Helper()
	var a accounted
	if err := json.Unmarshal([]byte(o.stdout), &a); err != nil {
		t.Fatalf("exit code %d, stdout %q, stderr %q", o.exit, o.stdout, o.stderr)
	}
	keys := o.keys(o.exit)
	for _, key := range []string{"seconds", "stages", "composition", "unused", "config", "method", "estimator"} {
		delete(keys, key)
	}
	a.outcome = fmt.Sprintf("%s", keys)
	return a
}

func (a accounted) ran(kind, name string) bool {
	return slices.ContainsFunc(a.Stages, func(s stageEntry) bool { return s.Components[kind] == name })
}

// The account of a run is checked against its numbers. A component that is said to be unused must leave all of them
// as they were, and one that is said to have replaced another must change some.
func TestEveryComponentRunsOrSaysWhyNot(t *testing.T) {
	graph := invoke(t, "generate er --n 24 --degree 6 --weights sign").stdout
	positive := invoke(t, "generate er --n 24 --degree 6").stdout
	inFolderWith(t, "signed", graph, "positive", positive, "program.dat-s", smallProgram)
	for _, command := range []string{
		"maxcut signed",
		"maxcut signed --refine none --iterations 4",
		"qubo signed",
		"ising signed",
		"embed positive -k 3 --iterations 4",
		"cluster positive -k 3 --iterations 4",
		"solve program.dat-s --iterations 30",
		"solve program.dat-s --optimizer sgd --iterations 4",
		"estimate trace positive --fn exp --probes 8",
		"verify signed --solution cut.csv",
		"generate torus --n 9 --out torus",
	} {
		invoke(t, "maxcut signed --out cut.csv")
		usual := accountOf(t, invoke(t, command+" --json"))
		for _, flag := range componentFlags {
			if flag.scope != everyCommand || strings.Contains(command, "--"+flag.name+" ") {
				continue
			}
			for _, name := range flag.registry.Names() {
				line := fmt.Sprintf("%s --%s %s --json", command, flag.name, name)
				if complaint := judgeComponent(t, invoke(t, line), usual, flag.name, name); complaint != "" {
					t.Errorf("%s: %s", line, complaint)
				}
			}
		}
	}
}

// judgeComponent returns what is wrong with the way that a run treated a named component, if anything.
func judgeComponent(t *testing.T, o outcome, usual accounted, kind, name string) string {
	t.Helper()
	if o.exit == exitBadInput {
		named := strings.Contains(o.stderr, name) || strings.Contains(o.stderr, "--"+kind)
		if strings.Count(o.stderr, "\n") != 1 || !named {
			return "the refusal does not name it in one line: " + o.stderr
		}
		return ""
	}
	a := accountOf(t, o)
	unchanged := a.outcome == usual.outcome
	if slices.Contains(a.Unused, kind) {
		switch {
		case a.ran(kind, name):
			return "it is unused, and also in the stages"
		case !strings.Contains(o.stderr, "--"+kind+" had no part"):
			return "it is unused, without a note"
		case !unchanged:
			return "it is unused, and has changed the result"
		}
		return ""
	}
	wasDefault := nameOf(usual.Composition[kind]) == name
	switch {
	case !a.ran(kind, name) || nameOf(a.Composition[kind]) != name:
		return fmt.Sprintf("it is not unused, and what ran is %v", a.Stages)
	case wasDefault && !unchanged:
		return "naming the default has changed the result"
	case !wasDefault && unchanged:
		return "it is said to have run, and no number has changed"
	}
	return ""
}
