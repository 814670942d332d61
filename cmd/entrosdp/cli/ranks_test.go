package cli

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/ranks"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
)

// pipes is a transport between goroutines, which lets every machine test the distributed code. A call that is out of step panics.
type pipes struct {
	place   ranks.Place
	between [][]chan []byte // from, to
	sums    [][]chan []float64
	pending []func()
}

func (p *pipes) Place() ranks.Place      { return p.place }
func (p *pipes) Meet(time.Duration) bool { return true }
func (p *pipes) Close()                  {}
func (p *pipes) Abort(int)               {}

func (p *pipes) Reduce(values []float64, largest bool) {
	for _, to := range p.sums[p.place.Rank] {
		to <- slices.Clone(values)
	}
	copy(values, <-p.sums[0][p.place.Rank])
	for _, from := range p.sums[1:] {
		other := <-from[p.place.Rank]
		if !largest || len(other) != len(values) {
			floats.Add(values, other)
		}
		for i := 0; largest && i < len(other); i++ {
			values[i] = max(values[i], other[i])
		}
	}
}

func (p *pipes) Post(peer int, data []byte, send bool) {
	switch {
	case len(data) == 0:
	case send:
		p.between[p.place.Rank][peer] <- bytes.Clone(data)
	default:
		p.pending = append(p.pending, func() {
			if message := <-p.between[peer][p.place.Rank]; copy(data, message) != max(len(data), len(message)) {
				panic("a message has another length than was expected")
			}
		})
	}
}

func (p *pipes) Wait() {
	for _, receive := range p.pending {
		receive()
	}
	p.pending = nil
}

// launcher runs a command line on some ranks.
type launcher func(t *testing.T, size int, line string) outcome

func onGoroutines(t *testing.T, size int, line string) outcome {
	t.Helper()
	return onGoroutinesIn(t.Context(), t, size, line)
}

// onGoroutinesIn gives the context to the last rank alone.
func onGoroutinesIn(ctx context.Context, t *testing.T, size int, line string) outcome {
	t.Helper()
	between, sums := make([][]chan []byte, size), make([][]chan []float64, size)
	for from := range size * size {
		between[from/size], sums[from/size] = append(between[from/size], make(chan []byte, 256)), append(sums[from/size], make(chan []float64, 2))
	}
	var stdout, stderr bytes.Buffer
	var all sync.WaitGroup
	exits := make([]int, size)
	for rank := range size {
		all.Go(func() {
			own := t.Context()
			if rank == size-1 {
				own = ctx
			}
			transport := &pipes{place: ranks.Place{Rank: rank, Size: size, OnMachine: size}, between: between, sums: sums}
			exits[rank] = runAsRank(own, newProcess(strings.NewReader(""), &stdout, &stderr), transport, strings.Fields(line+" --threads 1"))
		})
	}
	all.Wait()
	return outcome{t, slices.Max(exits), stdout.String(), stderr.String()}
}

// value is number for a run with any exit code.
func (o outcome) value(key string) float64 {
	o.t.Helper()
	return Must(strconv.ParseFloat(string(o.keys(o.exit)[key]), 64))
}

// checkTables compares two CSV files, whose numbers may differ by a share of the largest.
func checkTables(t *testing.T, what, got, want string, share float64) {
	t.Helper()
	cells := func(path string) []string { return strings.Split(strings.ReplaceAll(textOf(path), "\n", ",;"), ",") }
	a, b, largest, distance := cells(got), cells(want), 0.0, 0.0
	for i := range min(len(a), len(b)) {
		x, _ := strconv.ParseFloat(a[i], 64)
		if y, err := strconv.ParseFloat(b[i], 64); err == nil {
			largest, distance = max(largest, math.Abs(y)), max(distance, math.Abs(x-y))
		} else if a[i] != b[i] {
			distance = math.Inf(1)
		}
	}
	if len(a) != len(b) || !(distance <= share*largest) {
		t.Errorf("%s: the files have %d and %d cells of up to %v, which differ by %v", what, len(a), len(b), largest, distance)
	}
}

// checkAgreement runs jobs whose results may depend on the ranks by rounding alone.
func checkAgreement(t *testing.T, launch launcher, sizes ...int) {
	inFolderWith(t, "g", invoke(t, "generate er --n 6000 --weights gaussian").stdout, "c", invoke(t, "generate cliques --n 3000").stdout)
	for line, keys := range map[string][]string{
		"maxcut g --beta 10 --probes 8 --iterations 40 --search none": {"sdp_value", "upper_bound", "mean_rounded_cut", "cut"},
		"estimate diag g --probes 32":                                 {"value", "products"},
		"estimate trace g --fn fermi --estimator xtrace --probes 16":  {"value", "stderr"},
		"embed c -k 300 --dim 16":                                     {"mu", "beta", "trace"},
	} {
		want := invoke(t, line+" --json --out want")
		for _, size := range sizes {
			what, got := fmt.Sprint(line, " on ", size), launch(t, size, line+" --json --out got")
			for _, key := range keys {
				if math.Abs(got.value(key)/want.value(key)-1) > 1e-4 || got.exit != want.exit {
					t.Errorf("%s: %s is %v, want %v; exit code %d", what, key, got.value(key), want.value(key), got.exit)
				}
			}
			if strings.Contains(line, "diag") || strings.Contains(line, "embed") {
				checkTables(t, what, "got", "want", 1e-4)
			}
		}
	}
}

// checkVerified solves on some ranks, and has one process verify the files.
func checkVerified(t *testing.T, launch launcher, size int, graph, flags string) outcome {
	t.Helper()
	got := launch(t, size, "maxcut --json --out cut --certificate proof "+graph+" "+flags)
	cut, bound, proof := got.value("cut"), got.value("upper_bound"), invoke(t, "verify --json --solution cut --certificate proof "+graph)
	if math.Abs(proof.number("cut")-cut) > 1e-12*cut || math.Abs(proof.number("upper_bound")-bound) > 1e-6*bound+1e-12 {
		t.Errorf("%s %s on %d: %s is verified as %s", graph, flags, size, got.stdout, proof.stdout)
	}
	return got
}

func checkReferences(t *testing.T, launch launcher, sizes ...int) {
	for _, row := range Table(t, "gset/reference.tsv") {
		if row[0] != "G22" && row[0] != "G55" {
			continue
		}
		graph, best, low, high := Shared(t, "gset/"+row[0]), Must(strconv.ParseFloat(row[3], 64)), Must(strconv.ParseFloat(row[4], 64)), Must(strconv.ParseFloat(row[5], 64))
		inFolderWith(t)
		for _, size := range sizes {
			if got := checkVerified(t, launch, size, graph, ""); got.number("sdp_value") > high || got.number("upper_bound") < low || got.number("gap") > 1e-3 || got.number("cut") < 0.99*best {
				t.Errorf("%s on %d: %s", row[0], size, got.stdout)
			}
		}
	}
}

func TestRanksAgreeWithOneProcess(t *testing.T)  { checkAgreement(t, onGoroutines, 3) }
func TestRanksBracketTheReferences(t *testing.T) { checkReferences(t, onGoroutines, 2, 5) }

func TestRanksReadEveryFormat(t *testing.T) {
	var list, market strings.Builder
	gset := invoke(t, "generate er --n 3000 --degree 12 --weights sign").stdout
	lines := strings.Split(strings.TrimSpace(gset), "\n")[1:]
	fmt.Fprintln(&market, "%%MatrixMarket matrix coordinate real general\n3000 3000", 2*len(lines))
	for _, line := range lines {
		f := strings.Fields(line)
		fmt.Fprintf(&list, "%s000,%s000,%s\r\n%[2]s000,%[1]s000,%[3]s\r\n", f[0], f[1], f[2])
		fmt.Fprintf(&market, "%s\r%s %s %s\r", line, f[1], f[0], f[2])
	}
	files := []string{"gset", gset, "list", "from,to,weight\n5,5,1\n" + list.String(), "market", market.String(), "late-name", list.String() + "a,1000,1\n"}
	for name, text := range spellings() {
		if !strings.HasPrefix(name, "dense") && (!strings.Contains(name, "-") || strings.HasPrefix(name, "gset")) {
			files = append(files, "small-"+name, text)
		}
	}
	inFolderWith(t, files...)
	for ; len(files) > 0; files = files[2:] {
		line := "estimate diag --probes 8 --scale 0.1 --json " + files[0]
		want, got := invoke(t, line+" --out want"), onGoroutines(t, 4, line+" --out got")
		if notes, _, whole := strings.Cut(got.stderr, "entrosdp: note: rank 0 has read"); notes != want.stderr || whole && !strings.Contains(files[0], "-") {
			t.Errorf("%s: the notes are %q, want %q", files[0], got.stderr, want.stderr)
		}
		checkTables(t, files[0], "got", "want", 1e-4)
	}
	if got, want := checkVerified(t, onGoroutines, 3, "list", "--gap 0.01"), len(lines); got.number("edges") != float64(want) {
		t.Errorf("%s, want %d edges", got.stdout, want)
	}
}

func checkMoreRanksThanVertices(t *testing.T, launch launcher, size int) {
	inFolderWith(t, "triangle", triangle, "edge", "5 400000000\n", "bare", "2 0\n")
	for graph, cut := range map[string]float64{"triangle": 2, "edge": 1, "bare": 0} {
		if got := checkVerified(t, launch, size, graph, "--checkpoint "+graph+".saved"); got.number("cut") != cut {
			t.Errorf("%s: %s", graph, got.stdout)
		}
	}
	if got, want := launch(t, size, "estimate trace edge --json --rtol 1e-6").number("value"), 2*math.Cosh(1); math.Abs(got/want-1) > 1e-5 {
		t.Errorf("the trace is %v, want %v", got, want)
	}
	if got := launch(t, size, "embed edge -k 1 --json --out rows"); math.Abs(got.number("trace")-1) > 0.1 || strings.Count(textOf("rows"), "\n") != 3 {
		t.Errorf("embed: %s", got.stdout)
	}
}

func TestMoreRanksThanVertices(t *testing.T) {
	checkMoreRanksThanVertices(t, onGoroutines, 5)
	for _, name := range framework.Estimators.Names() {
		for _, line := range []string{"estimate diag triangle --probes 8", "maxcut triangle --iterations 3", "embed triangle -k 1 --iterations 3"} {
			got := onGoroutines(t, 5, line+" --json --estimator "+name)
			if name == "exact" {
				got.refused(exitBadInput, "one process")
			} else if got.value("n") != 3 {
				t.Errorf("%s with %s: %s", line, name, got.stdout)
			}
		}
	}
}

func TestRanksOnAwkwardGraphs(t *testing.T) {
	var owners strings.Builder
	for v := range 400 {
		fmt.Fprintln(&owners, v*v%7%3)
	}
	inFolderWith(t, "complete", invoke(t, "generate er --n 100 --degree 99 --weights sign").stdout, "grid", invoke(t, "generate torus --n 400 --weights gaussian").stdout, "owners", owners.String())
	for graph, flags := range map[string][]string{"complete": {""}, "grid": {"--partition owners", "--time-limit 0.3", "--gap 1e-7", "--refine none --gap 0.02"}} {
		want := invoke(t, "maxcut --json "+graph)
		for _, flags := range flags {
			if got := checkVerified(t, onGoroutines, 3, graph, flags); got.value("cut") < 0.97*want.number("cut") || got.exit != exitDone && !strings.Contains(flags, "time") {
				t.Errorf("%s %s: %s", graph, flags, got.stdout)
			}
		}
	}
	invoke(t, "estimate diag grid --estimator exact --out want")
	onGoroutines(t, 3, "estimate diag grid --rtol 1e-4 --partition owners --out got")
	checkTables(t, "a partition", "got", "want", 1e-3)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if got := onGoroutinesIn(ended, t, 3, "maxcut grid --json"); got.value("upper_bound") < got.value("cut") || got.exit != exitInterrupted {
		t.Errorf("after an interrupt of one rank: %v", got)
	}
}

func checkRefusals(t *testing.T, launch launcher) {
	lines := strings.Split(invoke(t, "generate er --n 20000").stdout, "\n")
	short := strings.Join(lines[:25000], "\n")
	lines[19999], lines[28999] = "7 8 heavy", "7"
	inFolderWith(t, "bad", strings.Join(lines, "\n"), "short", short, "g", triangle, "owners", "0\n1\n3\n", "unclear", "5 4\n1 2\n2 3\n3 1\n3 4\n")
	for line, want := range map[string]string{
		"maxcut bad":                   `bad:20000: the weight "heavy" is not a number`,
		"maxcut short":                 "and the file holds 24999",
		"maxcut unclear":               "unclear:1: this line could be an edge or the counts",
		"maxcut missing":               "no such file",
		"maxcut g --out nowhere/cut":   "cannot write",
		"maxcut g --partition owners":  "owners:3: expected a rank from 0 to 2",
		"maxcut g --refine lagrangian": "one process",
		"cluster g -k 2":               "runs in one process",
	} {
		launch(t, 3, line).refused(exitBadInput, want)
	}
}

func TestRanksRefuseWithOneMessage(t *testing.T) { checkRefusals(t, onGoroutines) }

func TestRanksResume(t *testing.T) {
	inFolderWith(t, "g", invoke(t, "generate er --n 500").stdout)
	const line = "maxcut g --json --gap 1e-6 --checkpoint saved --resume"
	want := onGoroutines(t, 3, "maxcut g --json --gap 1e-6")
	onGoroutines(t, 3, line+" --time-limit 20ms --search none")
	if got := onGoroutines(t, 3, line); got.number("upper_bound") != want.number("upper_bound") || got.number("cut") < want.number("cut") {
		t.Errorf("got %s%s, want %s", got.stdout, got.stderr, want.stdout)
	}
	onGoroutines(t, 2, line).refused(exitBadInput, "from 3 rank(s), and this run has 2")
	invoke(t, line).refused(exitBadInput, "from 3 rank(s), and this run has 1")
	_, _ = os.Remove("saved.1a"), os.Remove("saved.1b") // one of them exists
	onGoroutines(t, 3, line).refused(exitBadInput, "is missing")
}
