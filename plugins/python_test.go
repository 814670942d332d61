//go:build unix

package plugins

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/conformance"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

func usePython(t *testing.T) {
	t.Helper()
	t.Setenv("ENTROSDP_PYTHON", Python(t, "grpc, numpy, scipy"))
	t.Setenv("PYTHONPATH", filepath.Join(Root(), "plugins", "python"))
}

// script is a Python plugin in which a is the matrix of a ring of n vertices, and ring multiplies by it.
func script(t *testing.T, n, code string) Plugin {
	t.Helper()
	path := filepath.Join(t.TempDir(), "script.py")
	text := `import os, sys, time, numpy as np, scipy.sparse as sparse, scipy.sparse.linalg as linalg
from entrosdp_plugin import serve
n = ` + n + `
a = sparse.diags([1.0] * 4, [1, -1, n - 1, 1 - n], (n, n), "csr")
ring = lambda x: np.roll(x, 1, 0) + np.roll(x, -1, 0)
` + code
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return Plugin{Path: path, Env: []string{"PYTHONDONTWRITEBYTECODE=1"}}
}

func ring(n int32) *operators.CSR {
	var edges []operators.Entry
	for i := range n {
		edges = append(edges, operators.Entry{Row: i, Column: (i + 1) % n, Value: 1})
	}
	return Must(operators.FromEntries(int(n), edges))
}

func TestPythonServesEachKindOfMatrix(t *testing.T) {
	usePython(t)
	for _, code := range []string{"serve(ring, n, float32=True)", "serve(linalg.aslinearoperator(a), float32=True, spectrum=(-2, 2))"} {
		onBothTransports(t, script(t, "70001", code), func(t *testing.T, p Plugin) {
			op := open(t, p)
			if known, ok := op.(framework.KnownSpectrum); ok && known.Spectrum() != (framework.Interval{Low: -2, High: 2}) {
				t.Error("the spectrum is", known.Spectrum())
			}
			sameProducts(t, op, ring(70001))
		})
	}
	op := open(t, script(t, "70001", "serve(a, fields=np.arange(n))"))
	if _, ok := op.(framework.RowAccess); !ok || Fields(op)[70000] != 70000 {
		t.Error("the rows or the fields are missing")
	}
	sameProducts(t, op, ring(70001))
}

func TestPythonAndCallbackGiveTheSameResult(t *testing.T) {
	usePython(t)
	want := Must(maxcut.Solve(t.Context(), Callback(ring(31)), maxcut.Options{}))
	got := Must(maxcut.Solve(t.Context(), open(t, script(t, "31", "serve(ring, n)")), maxcut.Options{}))
	if got.UpperBound != want.UpperBound || got.Cut != 30 || !slices.Equal(got.Sides, want.Sides) {
		t.Errorf("bound %v and cut %v, want %v and 30", got.UpperBound, got.Cut, want.UpperBound)
	}
}

func TestPythonFaults(t *testing.T) {
	usePython(t)
	for code, want := range map[string][]string{
		"serve(lambda x: x[1:], n)":           {"the wrong size: (4, 4) for a block of (5, 4)"},
		"serve(lambda x: x * np.nan, n)":      {"returned NaN in row 0"},
		"serve(lambda x: x * 1j, n)":          {"must be real"},
		"serve(lambda x: 1 / 0, n)":           {"failed during a product: ZeroDivisionError", `script.py", line 6`},
		"serve(lambda x: os.abort(), n)":      {"ended during a product (signal: aborted"},
		"serve(sparse.triu(a))":               {"not symmetric"},
		"import nothing_of_this_name":         {"ended during its start", "No module named 'nothing_of_this_name'"},
		"print('hello'); serve(a)":            {`printed "hello"`},
		"serve(lambda x: time.sleep(999), n)": {"no answer within 4s"},
	} {
		p := script(t, "5", code)
		if strings.Contains(code, "sleep") {
			p.Timeout = 4 * time.Second
		}
		_, err := p.Open(t.Context())
		wantError(t, err, want...)
	}
}

func TestPythonThatExitsIsNotTakenForAHang(t *testing.T) {
	usePython(t)
	const helpers = `import asyncio, signal
def throw(error): raise error
def interrupt(x): os.kill(os.getpid(), signal.SIGINT); time.sleep(999)
class Exits:
    def __float__(self): sys.exit(5)
    def __array__(self, *_, **__): sys.exit(6)
`
	for code, want := range map[string][]string{
		"serve(lambda x: sys.exit(3), n)":                     {"failed during a product: it called sys.exit(3)"},
		"serve(lambda x: sys.exit('no licence'), n)":          {"it called sys.exit('no licence')"},
		"serve(lambda x: throw(KeyboardInterrupt), n)":        {"failed during a product: KeyboardInterrupt"},
		"serve(lambda x: throw(GeneratorExit), n)":            {"failed during a product: GeneratorExit"},
		"serve(lambda x: throw(asyncio.CancelledError), n)":   {"failed during a product: CancelledError"},
		`serve(lambda x: throw(OSError('\udcff' * 9999)), n)`: {`failed during a product: OSError: \udcff`},
		"serve(lambda x: os._exit(0), n)":                     {"ended during a product (exit status 0)"},
		"serve(interrupt, n)":                                 {"ended during a product", "KeyboardInterrupt"},
		"sys.exit()":                                          {"ended during its start (exit status 0)"},
		"sys.exit('no licence')":                              {"ended during its start", "no licence"},
		"serve(a, spectrum=(Exits(), 2))":                     {"failed during its start: it called sys.exit(5)"},
		"serve(a, fields=Exits())":                            {"it called sys.exit(6)"},
		"a.tocoo = sys.exit; serve(a)":                        {"of its entries: it called sys.exit(None)"},
	} {
		p := script(t, "5", helpers+"signal.signal(signal.SIGINT, signal.default_int_handler)\n"+code)
		onBothTransports(t, p, func(t *testing.T, p Plugin) {
			_, err := p.Open(t.Context())
			wantError(t, err, want...)
		})
	}
}

// withFirstModule puts the first released module beside a script, where Python finds it before the present one.
func withFirstModule(p Plugin) Plugin {
	module := Must(os.ReadFile(filepath.Join(Root(), "plugins", "testdata", "entrosdp_plugin-v1.txt")))
	Must(0, os.WriteFile(filepath.Join(filepath.Dir(p.Path), "entrosdp_plugin.py"), module, 0o600))
	return p
}

func TestAnyTemporaryDirectoryServes(t *testing.T) {
	usePython(t)
	const code = "os.chdir('/'); serve(ring, n, float32=True)"
	present := script(t, "5", code)
	first := withFirstModule(script(t, "5", code))
	// The name of a test's own directory is so long that it would be passed over for that reason alone.
	base := Must(os.MkdirTemp("/tmp", "t")) //nolint:usetesting
	t.Cleanup(func() { Must(0, os.RemoveAll(base)) })
	t.Chdir(base)
	directories := []string{"relative", base + "//relative/", base + "/missing"}
	Must(0, os.Mkdir("relative", 0o700))
	for _, name := range []string{"a b", "a%41", "a?b", "a#b", "a|b", "a\nb", "größe", strings.Repeat("long", 40)} {
		Must(0, os.Mkdir(name, 0o700))
		directories = append(directories, filepath.Join(base, name))
	}
	for _, directory := range directories {
		t.Run(filepath.Base(directory), func(t *testing.T) {
			t.Setenv("TMPDIR", directory)
			sameProducts(t, open(t, self("good", 150, 0)), hidden(150))
			sameProducts(t, open(t, present), ring(5))
			sameProducts(t, open(t, first), ring(5))
		})
	}
}

// matches compares an operator with its entries.
func matches(t *testing.T, op framework.Operator, entry func(i, j int) float64) {
	t.Helper()
	m := mat.NewDense(op.Dim(), op.Dim(), nil)
	m.Apply(func(i, j int, _ float64) float64 { return entry(i, j) }, m)
	if d := Must(difference(t.Context(), op, Must(operators.NewDense(m)), framework.Float64)); d > 1e-12 {
		t.Errorf("the product is off by %g", d)
	}
}

func TestExamples(t *testing.T) {
	Slow(t)
	matches(t, open(t, Plugin{Path: Build(t, "./plugins/examples/convolution"), Args: []string{"-n=11", "-alpha=2"}}), func(i, j int) float64 {
		if distance := min((i-j+11)%11, (j-i+11)%11); distance > 0 {
			return 1 / float64(distance*distance)
		}
		return 0
	})
	glass := open(t, Plugin{Path: Build(t, "./plugins/examples/spinglass"), Args: []string{"4", "0.5"}})
	if rows := glass.(framework.RowAccess).Rows(); glass.Dim() != 64 || rows.Start[1] != 6 || len(rows.Value) != 6*64 || Fields(glass)[63] != 0.5 {
		t.Errorf("the lattice has the rows %v", rows.Start)
	}
	usePython(t)
	kernel := open(t, Plugin{Path: "examples/python/kernel.py", Args: []string{"5"}, Env: []string{"PYTHONDONTWRITEBYTECODE=1"}})
	matches(t, kernel, func(i, j int) float64 {
		if i == j {
			return 0
		}
		return math.Exp(-float64((i/5-j/5)*(i/5-j/5)+(i%5-j%5)*(i%5-j%5)) / 8)
	})
	if err := conformance.Operator(t.Context(), kernel); err != nil {
		t.Error(err)
	}
}
