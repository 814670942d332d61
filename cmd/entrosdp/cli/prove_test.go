package cli

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	. "github.com/entrosdp/entrosdp/internal/testgraph"
)

// branchy makes a graph whose proof needs a tree.
const branchy = "generate er --n 84 --degree 42 --seed 2"

// checkProved verifies the files s.csv and c.json of a run, and returns its bound.
func checkProved(t *testing.T, solved outcome, graph string) float64 {
	t.Helper()
	checked := invoke(t, "verify "+graph+" --json --solution s.csv --certificate c.json")
	if string(solved.keys(exitDone)["optimal"]) != "true" || string(checked.keys(exitDone)["optimal"]) != "true" || checked.number("best_bound") != solved.number("best_bound") {
		t.Fatalf("%s was verified as %s", solved.stdout, checked.stdout)
	}
	return solved.number("best_bound")
}

func TestAProofIsVerifiedInAnyOrderOfTheFile(t *testing.T) {
	var edges []string
	for _, line := range strings.Split(strings.TrimSpace(invoke(t, "generate er --n 50 --degree 12 --weights gaussian").stdout), "\n")[1:] {
		edges = append(edges, "v"+strings.Replace(line, " ", " v", 1))
	}
	forwards := strings.Join(edges, "\n")
	slices.Reverse(edges)
	inFolderWith(t, "g", forwards, "reversed", strings.Join(edges, "\n"))
	for _, command := range []string{"maxcut", "qubo", "qubo --maximize", "ising"} {
		solved := invoke(t, command+" g --json --prove --out s.csv --certificate c.json")
		if checkProved(t, solved, "reversed"); solved.number("branches") < 1 {
			t.Errorf("%s did not branch", command)
		}
	}
	if files := Must(os.ReadDir(".")); len(files) != 4 {
		t.Errorf("the folder has %v", files)
	}
}

func TestVerifyRefusesASpoiledProof(t *testing.T) {
	inFolderWith(t, "g", invoke(t, branchy).stdout)
	checkProved(t, invoke(t, "maxcut g --json --prove --out s.csv --certificate c.json"), "g")
	text := textOf("c.json")
	for want, change := range map[string][2]string{
		"has no leaf for the path":   {`(?m)^\{"part".*,\n`, ""},
		"reduction 1":                {`"parts"`, `"reductions":[{"remove":[1]}],"parts"`},
		"leaf 1: its matrix has a n": {`(0\],"multipliers":\[)-`, "$1"},
		"claims the best bound":      {`(0\],"multipliers":\[)-`, "${1}-99"},
	} {
		pattern := regexp.MustCompile(change[0])
		at := pattern.FindStringIndex(text)
		spoiled := text[:at[0]] + pattern.ReplaceAllString(text[at[0]:at[1]], change[1]) + text[at[1]:]
		Must(0, os.WriteFile("spoiled.json", []byte(spoiled), 0o600))
		invoke(t, "verify g --certificate spoiled.json").refused(exitFailure, want)
	}
}

func TestAProofThatRunsOutOfTimeSaysSo(t *testing.T) {
	inFolderWith(t, "g", invoke(t, "generate er --n 200 --degree 100").stdout)
	solved := invoke(t, "maxcut g --json --prove --time-limit 0.5s --certificate c.json").keys(exitShort)
	checked := invoke(t, "verify g --json --certificate c.json").keys(exitDone)
	if string(solved["status"]) != `"limit"` || string(solved["optimal"]) != "false" || string(checked["best_bound"]) != string(solved["best_bound"]) {
		t.Errorf("%s was verified as %s", solved, checked)
	}
}

func checkProofOnRanks(t *testing.T, launch launcher) {
	inFolderWith(t, "g", invoke(t, branchy).stdout)
	for _, command := range []string{"maxcut", "ising"} {
		shared := launch(t, 3, command+" g --json --prove --out s.csv --certificate c.json")
		if got, want := checkProved(t, shared, "g"), invoke(t, command+" g --json --prove").number("best_bound"); got != want || shared.number("ranks") != 3 {
			t.Errorf("three ranks gave %s, and one %v", shared.stdout, want)
		}
	}
	if o := launch(t, 3, "qubo missing --prove"); o.exit != exitBadInput || strings.Count(o.stderr, "no such file") != 1 {
		t.Errorf("got %+v", o)
	}
}

func TestRanksShareAProof(t *testing.T) { checkProofOnRanks(t, onGoroutines) }
