// Package testgraph gives tests their inputs, and dense truth to compare with.
package testgraph

import (
	"context"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/generate"
	"github.com/entrosdp/entrosdp/operators"
)

// Must returns value, and ends the test binary on an error. It wraps set-up calls of any type.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Random returns an Erdős–Rényi graph with unit weights.
func Random(n int, degree float64, seed uint64) *operators.CSR {
	return Must(operators.FromEntries(n, generate.ErdosRenyi(n, degree, seed)))
}

// Weighted returns an Erdős–Rényi graph with Gaussian weights.
func Weighted(n int, degree float64, seed uint64) *operators.CSR {
	edges := generate.ErdosRenyi(n, degree, seed)
	generate.GaussianWeights(edges, seed)
	return Must(operators.FromEntries(n, edges))
}

// Callback hides a sparse matrix behind a plain float64 loop.
func Callback(a *operators.CSR) operators.Callback {
	rows := a.Rows()
	return operators.Callback{N: a.Dim(), Multiply: func(_ context.Context, dst, src []float64, cols int) error {
		for i := range a.Dim() {
			out := dst[i*cols:][:cols]
			for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
				for c, x := range src[int(rows.Column[e])*cols:][:cols] {
					out[c] += rows.Value[e] * x
				}
			}
		}
		return nil
	}}
}

// Dense copies the entries of a sparse matrix.
func Dense(a *operators.CSR) *mat.SymDense {
	rows, dense := a.Rows(), mat.NewSymDense(a.Dim(), nil)
	for i := range a.Dim() {
		for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
			if j := int(rows.Column[e]); i <= j {
				dense.SetSym(i, j, dense.At(i, j)+rows.Value[e])
			}
		}
	}
	return dense
}

// Eigenvalues returns the spectrum in ascending order.
func Eigenvalues(t testing.TB, m mat.Symmetric) []float64 {
	t.Helper()
	var eigen mat.EigenSym
	if !eigen.Factorize(m, false) {
		t.Fatal("no eigendecomposition")
	}
	return eigen.Values(nil)
}

// Block returns a block of Gaussian entries.
func Block(rows, cols int, precision framework.Precision, seed uint64) framework.Block {
	r, b := rand.New(rand.NewPCG(seed, 0)), framework.NewBlock(rows, cols, precision)
	for i := range rows * cols {
		b.Set(i/cols, i%cols, r.NormFloat64())
	}
	return b
}

// Shared returns the path of a public benchmark file, and skips the test if there is none.
// The files are in $ENTROSDP_DATA, or else in shared/data beside the checkout.
func Shared(t testing.TB, name string) string {
	t.Helper()
	root := os.Getenv("ENTROSDP_DATA")
	if root == "" {
		root = filepath.Join(Root(), "..", "shared", "data")
	}
	path := filepath.Join(root, name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("skipped for want of the benchmark file %s; set ENTROSDP_DATA", name)
	}
	return path
}

// Table reads a shared file of tab-separated values, without its header.
func Table(t testing.TB, name string) [][]string {
	t.Helper()
	var rows [][]string
	for line := range strings.Lines(string(Must(os.ReadFile(Shared(t, name))))) {
		rows = append(rows, strings.Fields(line))
	}
	return rows[1:]
}

// Slow skips a test of large inputs under -short, which is how the race detector runs.
func Slow(t testing.TB) {
	t.Helper()
	if testing.Short() {
		t.Skip("skipped under -short")
	}
}

// Lacks skips a test for want of a program, or fails it if ENTROSDP_TEST_ALL is set, as it is in CI.
func Lacks(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("ENTROSDP_TEST_ALL") != "" {
		t.Fatalf("this test needs %s", what)
	}
	t.Skipf("skipped for want of %s", what)
}

// Program returns the path of a program that a test needs.
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Lacks(t, name)
	}
	return path
}

// Python returns an interpreter that has the given modules.
func Python(t testing.TB, modules string) string {
	t.Helper()
	for _, python := range []string{os.Getenv("ENTROSDP_PYTHON"), "/usr/bin/python3", "python3", os.Getenv("ENTROSDP_LIBRARY_PYTHON")} {
		if exec.Command(python, "-c", "import "+modules).Run() == nil {
			return python
		}
	}
	Lacks(t, "Python with "+modules)
	return ""
}

// Root returns the directory of the module.
func Root() string {
	_, here, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(here), "..", "..")
}

// Build compiles a package of the module, and returns the executable.
func Build(t testing.TB, pkg string, flags ...string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), filepath.Base(pkg))
	cmd := exec.Command("go", append(append([]string{"build", "-o", path}, flags...), pkg)...)
	cmd.Dir = Root()
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return path
}
