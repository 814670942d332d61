package cli

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	. "github.com/entrosdp/entrosdp/internal/testgraph"
)

// Each row of expected.tsv has a file, a command, and JSON values or a word of the refusal or the note.
func TestFilesAsPeopleSaveThem(t *testing.T) {
	t.Chdir("testdata/files")
	for _, row := range strings.Split(strings.TrimSpace(textOf("expected.tsv")), "\n")[1:] {
		cells := strings.Split(row, "\t")
		got := invoke(t, cells[1]+" "+cells[0]+" --json")
		switch kind, word, _ := strings.Cut(cells[2], ": "); kind {
		case "refused":
			got.refused(exitBadInput, word)
		case "noted":
			if got.exit != exitDone || !strings.Contains(got.stderr, word) {
				t.Errorf("%s: %+v", row, got)
			}
		default:
			for _, pair := range strings.Fields(cells[2]) {
				if key, want, _ := strings.Cut(pair, "="); string(got.keys(exitDone)[key]) != want {
					t.Errorf("%s: %s", row, got.stdout)
				}
			}
		}
	}
}

func TestFilesOfTheRealLibraries(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds the command")
	}
	script := Must(filepath.Abs("testdata/libraries.py"))
	check := exec.Command(Python(t, "dimod, networkx, pandas, scipy"), script, Build(t, "./cmd/entrosdp"))
	check.Dir = t.TempDir()
	if output, err := check.CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, output)
	}
}

func TestSenseConstantAndOptionsReachTheCertificate(t *testing.T) {
	inFolderWith(t, "lp", "Maximize\n 3 a + 2 b + [ - 8 a * b ] / 2 + 100.1\nBinary\n a b\nEnd\n",
		"list", "0,1,2\n5,5,-1\n5,6,-2\n6,7,1\n", "qbsolv", "p qubo 0 2 0 1\n0 1 -3\n", "orlib", "2\n1 1\n1 1 5\n2 1\n1 2 7\n",
		"fields", "1 2 -2\n1 0.5\n", "gml", `graph [ node [ id 0 label "1" ] node [ id 1 label "0" ] edge [ source 0 target 0 weight -4 ] ]`)
	for line, want := range map[string]float64{
		"qubo lp":                             103.1,
		"qubo lp --maximize=false":            100.1,
		"qubo list --header yes":              -5,
		"qubo list --header yes --pairs once": -3,
		"qubo qbsolv":                         -3,
		"qubo orlib --instance 2":             14,
		"qubo gml --names":                    -4,
		"ising fields":                        -2.5,
	} {
		words := strings.Fields(line)
		key := map[string]string{"qubo": "value", "ising": "energy"}[words[0]]
		solved := invoke(t, line+" --json --out s.csv --certificate c.json")
		bound := checkProved(t, solved, words[1])
		checked := invoke(t, "verify "+words[1]+" --json --solution s.csv --certificate c.json")
		if solved.number(key) != want || checked.number(key) != want || math.Abs(bound-want) > 1e-12 {
			t.Errorf("%s: %s was verified as %s", line, solved.stdout, checked.stdout)
		}
	}
	invoke(t, "qubo qbsolv --out s.csv")
	if got := invoke(t, "verify qbsolv --json --solution s.csv").number("value"); got != -3 {
		t.Errorf("the solution alone has the value %v", got)
	}
	invokeIn(t.Context(), t, textOf("s.csv"), "verify orlib --solution -").refused(exitBadInput, "--problem qubo")
	if summary := invoke(t, "qubo lp").stdout; !strings.Contains(summary, "an LP file; a pair counts once, as w·xᵢxⱼ; the constant is 100.1; maximized") {
		t.Errorf("the summary is %s", summary)
	}
}

// mixedProgram has a block of 3 rows and a diagonal one of 2. Its optimum is 4.
const mixedProgram = "2\n2\n3 -2\n1 1\n0 1 1 2 1\n0 1 2 3 1\n0 1 1 3 1\n0 2 1 1 2\n0 2 2 2 1\n1 1 1 1 1\n1 1 2 2 1\n1 1 3 3 1\n2 2 1 1 1\n2 2 2 2 1\n"

func TestSolutionsAreExchangedWithCSDP(t *testing.T) {
	if _, err := exec.LookPath("csdp"); err != nil {
		Lacks(t, "csdp")
	}
	inFolderWith(t, "p", mixedProgram)
	if output, err := exec.Command("csdp", "p", "theirs").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	cold := invoke(t, "solve p --json --tol 1e-8 --out ours --out-format csdp")
	ours, theirs := csdpNumbers("ours"), csdpNumbers("theirs")
	for _, numbers := range []map[string]float64{ours, theirs} {
		for place := range numbers {
			if math.Abs(ours[place]-theirs[place]) > 1e-3 {
				t.Errorf("at %s we have %v and CSDP %v", place, ours[place], theirs[place])
			}
		}
	}
	for _, start := range []string{"ours", "theirs"} {
		warm := invoke(t, "solve p --json --tol 1e-6 --start "+start)
		if math.Abs(warm.number("primal_objective")-4) > 1e-5 || warm.number("iterations") > 0 || cold.number("iterations") == 0 {
			t.Errorf("from %s: %s", start, warm.stdout)
		}
	}
	Must(0, os.WriteFile("short", []byte("1 2\n1 1 1 1 1\n"), 0o600))
	invoke(t, "solve p --start short").refused(exitBadInput, "no entry of X")
}

// csdpNumbers returns those of a solution file by their places.
func csdpNumbers(path string) map[string]float64 {
	first, rest, _ := strings.Cut(textOf(path), "\n")
	numbers := map[string]float64{}
	for k, y := range strings.Fields(first) {
		numbers["y"+strconv.Itoa(k+1)] = Must(strconv.ParseFloat(y, 64))
	}
	for line := range strings.Lines(rest) {
		fields := strings.Fields(line)
		numbers[strings.Join(fields[:4], " ")] = Must(strconv.ParseFloat(fields[4], 64))
	}
	return numbers
}
