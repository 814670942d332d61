package cli

import (
	"context"
	"math"
	"os"
	"strings"
	"testing"
	"time"
)

func TestMaxcutReportsAndKeepsTheIds(t *testing.T) {
	inFolderWith(t, "g", "from,to,km\nÅre,b,1\nb,007,5\n007,d,9\nd,Åre,2\n")
	o := invoke(t, "maxcut g --json --out cut.csv")
	for key, want := range map[string]float64{"n": 4, "edges": 4, "cut": 17, "sdp_value": 17, "upper_bound": 17} {
		if got := o.number(key); math.Abs(got-want) > 0.017 {
			t.Errorf("%s is %v, want %v", key, got, want)
		}
	}
	if o.number("mean_rounded_cut") > 17 || o.number("gap") > 1e-3 || !strings.Contains(invoke(t, "maxcut g").stdout, "17 (proved optimal") {
		t.Errorf("got %s", o.stdout)
	}
	if got := textOf("cut.csv"); got != "node,side\nÅre,0\nb,1\n007,0\nd,1\n" && got != "node,side\nÅre,1\nb,0\n007,1\nd,0\n" {
		t.Errorf("wrote %q", got)
	}
}

func TestQUBOAndIsingUseTheirOwnUnits(t *testing.T) {
	// As a QUBO this is −3·x₁ + 2·x₂ + 4·x₁x₂, and as an Ising problem −3·s₁ + 2·s₂ + 2·s₁s₂.
	inFolderWith(t, "m", "2 3\n1 1 -3\n2 2 2\n1 2 2\n")
	for line, c := range map[string]struct {
		key, file string
		want      float64
	}{
		"qubo m":            {"value", "variable,value\n1,1\n2,0\n", -3},
		"qubo m --maximize": {"value", "variable,value\n1,1\n2,1\n", 3},
		"ising m":           {"energy", "node,spin\n1,1\n2,-1\n", -7},
	} {
		o := invoke(t, line+" --json --out s.csv --certificate c.json")
		checked := invoke(t, "verify m --json --solution s.csv --certificate c.json")
		if o.number(c.key) != c.want || checked.number(c.key) != c.want || textOf("s.csv") != c.file ||
			o.number("bound")/c.want < 1 || math.Abs(checked.number("bound")-o.number("bound")) > 1e-9 {
			t.Errorf("%s: got %s, %q and %s", line, o.stdout, textOf("s.csv"), checked.stdout)
		}
	}
}

func TestVerifyRecomputesAndRefuses(t *testing.T) {
	inFolderWith(t, "g", invoke(t, "generate er --n 200 --degree 5").stdout, "other", invoke(t, "generate er --n 200 --degree 5 --seed 2").stdout)
	for _, solution := range []string{"cut.csv", "cut.npy"} {
		solved := invoke(t, "maxcut g --json --certificate c.json --out "+solution)
		checked := invoke(t, "verify g --json --certificate c.json --solution "+solution)
		if checked.number("cut") != solved.number("cut") || math.Abs(checked.number("upper_bound")-solved.number("upper_bound")) > 1e-6 {
			t.Errorf("%s was verified as %s", solved.stdout, checked.stdout)
		}
	}
	invoke(t, "verify other --certificate c.json").refused(exitFailure, "does not hold")
	graph, certificate, cut := textOf("g"), textOf("c.json"), textOf("cut.csv")
	inFolderWith(t, "g", graph, "boast", strings.Replace(certificate, `"bound":`, `"bound":-`, 1), "torn", certificate[:100],
		"future", strings.Replace(certificate, `"version":1`, `"version":2`, 1), "part", cut[:strings.Index(cut, "\n200,")+1], "twice", cut+"1,0\n")
	invoke(t, "verify g --certificate boast").refused(exitFailure, "it claims the bound -")
	invoke(t, "verify g --certificate torn").refused(exitBadInput, "torn: not a certificate")
	invoke(t, "verify g --certificate future").refused(exitBadInput, "version 2")
	invoke(t, "verify g --solution part").refused(exitBadInput, `"200" has none`)
	invoke(t, "verify g --solution twice").refused(exitBadInput, "twice:202: the vertex \"1\" comes twice")
}

// The files in testdata are as users stored them, and are never written again.
func TestStoredFilesStillOpen(t *testing.T) {
	t.Chdir("testdata")
	for _, solution := range []string{"pentagon-v1.csv", "pentagon-v1.npy"} {
		o := invoke(t, "verify pentagon.txt --json --certificate pentagon-v1.json --solution "+solution)
		if optimum := 2.5 * (1 + math.Cos(math.Pi/5)); o.number("cut") != 4 || o.number("upper_bound") < optimum || o.number("upper_bound") > 1.001*optimum {
			t.Errorf("got %s", o.stdout)
		}
	}
}

func TestARunThatFallsShortSaysSoAndWritesItsResult(t *testing.T) {
	inFolderWith(t, "g", invoke(t, "generate er --n 2000").stdout)
	for flags, exit := range map[string]int{"--iterations 2": exitShort, "--time-limit 1ns": exitShort, "--gap 1e-9 --refine none --verbose": exitInterrupted} {
		ctx, interrupt := context.WithCancel(t.Context())
		var stdout strings.Builder
		o := outcome{t: t, exit: run(ctx, strings.Fields("maxcut g --json --out cut.csv "+flags), nil, &stdout, interrupter(interrupt))}
		o.stdout = stdout.String()
		keys, status := o.keys(exit), map[int]string{exitShort: `"limit"`, exitInterrupted: `"interrupted"`}[exit]
		if checked := invoke(t, "verify g --json --solution cut.csv").keys(exitDone); string(keys["status"]) != status || string(checked["cut"]) != string(keys["cut"]) {
			t.Errorf("%s: got %s, and a file with the cut %s", flags, o.stdout, checked["cut"])
		}
		if err := os.Remove("cut.csv"); err != nil {
			t.Fatal(err)
		}
	}
}

// interrupter is a user who presses Ctrl-C at the first line of the log.
type interrupter context.CancelFunc

func (i interrupter) Write(line []byte) (int, error) {
	i()
	return len(line), nil
}

func TestProgressLine(t *testing.T) {
	line := progressLine{iteration: 7, beta: 32, gap: 0.0123}
	if got := line.text(1500 * time.Millisecond); got != "iteration 7   β 32   gap 1.23e-02   1.5 s" {
		t.Errorf("got %q", got)
	}
}

func TestPrintedBoundsAreRoundedOutward(t *testing.T) {
	for _, c := range []struct {
		bound        float64
		upper, lower string
	}{
		{564, "564", "564"}, {0, "0", "0"},
		{1e17 + 16, "1.00000000001e+17", "1e+17"},
		{-2.0 / 3, "-0.666666666666", "-0.666666666667"},
		{0.9999999999999, "1", "0.999999999999"},
	} {
		if upper, lower := boundText(c.bound, true), boundText(c.bound, false); upper != c.upper || lower != c.lower {
			t.Errorf("%v is printed as %s and %s", c.bound, upper, lower)
		}
	}
}

func TestSeveralSolutionsAreColumnsAndServeAsAStart(t *testing.T) {
	inFolderWith(t, "path", "a b 1\nb c 2\n", "spins.csv", "node,spin\na,1\nb,-1\nc,1\n")
	o := invoke(t, "maxcut path --json --solutions 9 --out cuts.csv")
	header, _, _ := strings.Cut(textOf("cuts.csv"), "\n")
	if string(o.keys(exitDone)["values"]) != "[3,2,1,0]" || header != "node,side,side_2,side_3,side_4" || !strings.Contains(o.stderr, "only 4") {
		t.Errorf("got %s, %s and %s", o.stdout, o.stderr, header)
	}
	invoke(t, "maxcut path --start spins.csv").refused(exitBadInput, "spins.csv")
	invoke(t, "maxcut path --solutions 0").refused(exitBadInput, "--solutions is 0")
	invoke(t, "maxcut path --presolve some").refused(exitBadInput, "full, light, none")

	inFolderWith(t, "g", invoke(t, "generate er --n 300 --degree 8").stdout)
	for _, file := range []string{"cuts.csv", "cuts.npy"} {
		good := invoke(t, "maxcut g --json --solutions 3 --out "+file).number("cut")
		if got := invoke(t, "maxcut g --json --search none --start "+file).number("cut"); got != good {
			t.Errorf("%s: got %v from %v", file, got, good)
		}
	}
}
