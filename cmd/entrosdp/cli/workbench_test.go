package cli

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/compare"
	"github.com/entrosdp/entrosdp/framework"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
)

func csvOf(path string) [][]string {
	return Must(csv.NewReader(strings.NewReader(textOf(path))).ReadAll())
}

// The eigenvalues of this matrix are 1 and 3.
const pair = "a a 2\na b 1\nb b 2\n"

func TestEstimatesOfEachFunction(t *testing.T) {
	inFolderWith(t, "m", pair, "g", triangle)
	for flags, f := range map[string]func(float64) float64{
		"": math.Exp, "--fn log": math.Log, "--fn inv --scale -2": func(x float64) float64 { return -0.5 / x },
		"--fn fermi --beta 2 --mu 1": func(x float64) float64 { return 1 / (1 + math.Exp(2*(x-1))) },
	} {
		o, want := invoke(t, "estimate trace m --json --rtol 1e-5 "+flags), f(1)+f(3)
		if got := o.number("value"); math.Abs(got-want) > 2*o.number("stderr") || o.number("stderr") > 1e-5*math.Abs(want) {
			t.Errorf("%s: %s, want %v", flags, o.stdout, want)
		}
		invoke(t, "estimate diag m --json --rtol 1e-5 --out d.csv "+flags).keys(exitDone)
		rows := csvOf("d.csv")
		if got := Must(strconv.ParseFloat(rows[2][1], 64)); strings.Join(rows[0], ",") != "node,value,stderr" || rows[2][0] != "b" || math.Abs(2*got/want-1) > 1e-4 {
			t.Errorf("%s: %v, want %v", flags, rows, want/2)
		}
	}
	if o := invoke(t, "estimate trace m --scale 1000 --json"); string(o.keys(exitDone)["value"]) != "null" || math.Abs(o.number("log_value")-3000) > 0.05 {
		t.Error(o.stdout)
	}
	if got := invoke(t, "estimate trace --json --rtol 1e-4"+served("hidden", 0)).number("value"); math.Abs(got-math.Exp(2)-2/math.E) > 1e-3 {
		t.Error("with a plugin the trace is", got)
	}
	invoke(t, "estimate trace g --fn log").refused(exitBadInput, "from about -1 to 2")
	invoke(t, "estimate diag m --scale 1000").refused(exitBadInput, "beyond the range of float64")
	invoke(t, "estimate m").refused(exitBadInput, "one of trace, diag first")
	invoke(t, "estimate trace m --fn sin").refused(exitBadInput, "valid names: exp, fermi, inv, log")
	invoke(t, "estimate trace m --beta 2").refused(exitBadInput, "belong to --fn fermi")
}

func TestEveryEstimatorWorksInTheSolvers(t *testing.T) {
	inFolderWith(t, "g", invoke(t, "generate cliques --n 100").stdout, "p", textOf("testdata/pentagon.dat-s"))
	optimum := invoke(t, "maxcut g --json").number("sdp_value")
	for _, name := range framework.Estimators.Names() {
		flags := " --json --estimator " + name
		if bound := invoke(t, "maxcut g --refine none --gap 0.05"+flags).number("upper_bound"); bound < optimum {
			t.Errorf("%s: the bound %v is under %v", name, bound, optimum)
		}
		if o := invoke(t, "embed g -k 10 --beta 10 --tol 0.05"+flags); math.Abs(o.number("trace")-10) > 1 {
			t.Errorf("%s: %s", name, o.stdout)
		}
		var r struct {
			Bound float64 `json:"upper_bound"`
		}
		if err := json.Unmarshal([]byte(invoke(t, "solve p --iterations 300"+flags).stdout), &r); err != nil || r.Bound < math.Sqrt(5) || r.Bound > 1.05*math.Sqrt(5) {
			t.Errorf("%s: the bound on √5 is %v; %v", name, r.Bound, err)
		}
	}
}

func TestCompareKeepsToItsBudgets(t *testing.T) {
	inFolderWith(t, "g", invoke(t, "generate torus --n 400").stdout)
	for line, rivals := range map[string]string{
		"trace g --estimators hutchinson,sqrt-colouring --seeds 5":                   "hutchinson sqrt-colouring",
		"diag g --estimators xtrace --estimators hutch++ --seeds 2 --products 900":   "xtrace hutch++",
		"maxcut g --optimizers scaling,lowrank:rank=16,max-rank=16,newton --seeds 1": "scaling lowrank:rank=16,max-rank=16",
	} {
		var rows []compare.Row
		if err := json.Unmarshal(invoke(t, "compare "+line+" --json --out c.csv --plot c.svg").keys(exitDone)["rows"], &rows); err != nil {
			t.Fatal(err)
		}
		last := rows[len(rows)-2:]
		if last[0].Rival+" "+last[1].Rival != rivals || last[0].Error >= rows[0].Error || len(csvOf("c.csv")) != len(rows)+1 || !strings.Contains(textOf("c.svg"), last[1].Rival) {
			t.Errorf("%s: %+v", line, rows)
		}
		if slices.ContainsFunc(rows, func(r compare.Row) bool { return r.Products > 1.1*float64(r.Budget) }) {
			t.Errorf("%s overspends: %+v", line, rows)
		}
	}
	invoke(t, "compare maxcut g --optimizers newton").refused(exitBadInput, "newton needs")
}

// figures returns the keys that do not depend on the clock or on how the run was asked for.
func (o outcome) figures() map[string]string {
	o.t.Helper()
	texts := map[string]string{}
	for key, value := range o.keys(o.exit) {
		if key != "seconds" && key != "config" && key != "stages" && key != "unused" {
			texts[key] = string(value)
		}
	}
	return texts
}

func TestAResultCanBeRunAgain(t *testing.T) {
	inFolderWith(t, "g", invoke(t, "generate cliques --n 60").stdout, "p", textOf("testdata/pentagon.dat-s"))
	for _, line := range []string{
		"maxcut g --seed 18446744073709551615", "ising g --iterations 9 --beta 2 --estimator hutch++", "qubo g --maximize --refine lowrank:rank=48",
		"embed g -k 6", "cluster g -k 6 --estimator hutchinson", "estimate diag g --fn fermi --mu 0.5", "solve p --tol 1e-5",
	} {
		first := invoke(t, line+" --json --out first.csv")
		if err := os.WriteFile("result.json", []byte(first.stdout), 0o600); err != nil || os.Remove("first.csv") != nil {
			t.Fatal(err, first.stderr)
		}
		again := invoke(t, "rerun result.json --json")
		if _, err := os.Stat("first.csv"); !maps.Equal(first.figures(), again.figures()) || again.exit != first.exit || err == nil {
			t.Errorf("%s gave\n%s and then\n%s", line, first.stdout, again.stdout)
		}
		// The composition is true if naming all of it changes nothing.
		var named map[string]string
		if err := json.Unmarshal(first.keys(first.exit)["composition"], &named); err != nil || len(named) < 3 || first.keys(first.exit)["version"] == nil {
			t.Fatal(err, first.stdout)
		}
		for kind, spec := range named {
			if spec != none || kind == "refine" || kind == "search" {
				line += fmt.Sprintf(" --%s %s", kind, spec)
			}
		}
		if !strings.HasPrefix(line, "solve") && !strings.HasPrefix(line, "estimate") {
			if explicit := invoke(t, line+" --json"); !maps.Equal(first.figures(), explicit.figures()) {
				t.Errorf("%s gave\n%s in place of\n%s", line, explicit.stdout, first.stdout)
			}
		}
	}
}

func TestStoredConfigsOpen(t *testing.T) {
	t.Chdir("testdata")
	want := invoke(t, "maxcut pentagon.txt --json --gap 1e-5 --seed 7 --probe rademacher --refine lowrank:rank=16,products-only=true").figures()
	for _, line := range []string{"maxcut pentagon.txt --config config-v1.toml", "rerun config-v1.toml", "rerun result-v1.json"} {
		if got := invoke(t, line+" --json").figures(); !maps.Equal(got, want) {
			t.Errorf("%s gave %v, want %v", line, got, want)
		}
	}
	if got := invoke(t, "rerun config-v1.toml --seed 8 --json").number("seed"); got != 8 {
		t.Error("a flag did not take precedence: the seed is", got)
	}
}

func TestBadConfigs(t *testing.T) {
	for text, want := range map[string]string{
		"gap = 1e-3\nseed = = 2":      "c:2: not valid TOML",
		"gapp = 1":                    `no setting "gapp"`,
		"gap = -1":                    "--gap is -1",
		"gap = [1, 2]":                "takes one value",
		"version = 2":                 "has version 2",
		"[matfun]\ntolerance = 1":     `needs the key "name"`,
		"[matfun]\nname='expmv'\nx=1": `unknown option "x"`,
		"plugin = '/bin/sh'":          "a file cannot start a program",
		`{"config":{"out":"letter"}}`: `a result cannot set "out"`,
		`{"cut":3}`:                   `needs the key "config"`,
		"out = 'c'":                   "c is an input",
	} {
		inFolderWith(t, "g", triangle, "c", text)
		invoke(t, "maxcut g --config c").refused(exitBadInput, want)
	}
	inFolderWith(t, "check", `command = ["plugin", "check", "/bin/sh"]`, "flag", `command = ["maxcut", "--plugin=/bin/sh"]`)
	invoke(t, "rerun check").refused(exitBadInput, "cannot be repeated")
	invoke(t, "rerun flag").refused(exitBadInput, "--plugin=/bin/sh: no such file")
}

func TestHistoryHasARowForEachIteration(t *testing.T) {
	inFolderWith(t, "g", invoke(t, "generate er --n 200 --weights sign").stdout)
	o := invoke(t, "ising g --refine none --gap 0.02 --json --history h.csv")
	rows := csvOf("h.csv")
	if last := rows[len(rows)-1]; len(rows)-1 != int(o.number("iterations")) || last[6] != cell(o.number("bound")) || rows[1][6] != "" {
		t.Errorf("%v for %s", rows, o.stdout)
	}
	for _, row := range rows[6:] {
		if primal, dual := Must(strconv.ParseFloat(row[5], 64)), Must(strconv.ParseFloat(row[6], 64)); dual > o.number("bound") || primal < o.number("sdp_value") {
			t.Errorf("the bounds in %v are tighter than the result", row)
		}
	}
}

func TestReproduceWritesEveryFigure(t *testing.T) {
	Slow(t)
	inFolderWith(t)
	invoke(t, "reproduce --largest 200 --json").keys(exitDone)
	tables := Must(filepath.Glob("reproduction/*.csv"))
	for _, path := range tables {
		if base := strings.TrimSuffix(path, "csv"); len(csvOf(path)) < 2 || strings.Contains(textOf(base+"svg"), "NaN") || !strings.HasPrefix(textOf(base+"png"), "\x89PNG") {
			t.Errorf("%s or its plots are incomplete", path)
		}
	}
	if len(tables) != 8 {
		t.Error("the figures are", tables)
	}
}

func TestTheEntropicMethodAloneIsThrifty(t *testing.T) {
	Slow(t)
	graph := invoke(t, "generate er --n 10000").stdout
	if products := invokeIn(t.Context(), t, graph, "maxcut - --refine none --gap 1e-2 --json").number("products"); products > 20000 {
		t.Errorf("%v products, want at most 20000", products)
	}
}
