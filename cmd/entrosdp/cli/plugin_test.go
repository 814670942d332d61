package cli

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/plugins/sdk"
	"github.com/entrosdp/entrosdp/problems/formats"
)

// TestMain makes the test binary the command, or a plugin, when it is started as one.
func TestMain(m *testing.M) {
	switch {
	case os.Getenv("ENTROSDP_PLUGIN") != "":
		if err := servePlugin(os.Args[1], os.Args[2], Must(strconv.Atoi(os.Args[3]))); err != nil {
			log.Fatal(err)
		}
	case os.Getenv("ENTROSDP_TEST_COMMAND") != "":
		os.Exit(Main())
	default:
		os.Exit(m.Run())
	}
}

// servePlugin serves a graph file. After the good products it fails or hangs, if the mode says so.
func servePlugin(path, mode string, good int) error {
	a := Must(Must(formats.ReadGraph(Must(os.Open(path)), path, formats.Options{})).Adjacency())
	if mode == "entries" {
		return sdk.Serve(sdk.Plugin{Matrix: a})
	}
	matrix := Callback(a)
	multiply := matrix.Multiply
	matrix.Multiply = func(ctx context.Context, dst, src []float64, cols int) error {
		if good--; good == -1 {
			fmt.Fprintln(os.Stderr, "process", os.Getpid(), "is done with the good products")
		}
		if good < 0 && mode == "fail" {
			return errors.New("worn out")
		}
		if good < 0 && mode == "hang" {
			time.Sleep(time.Hour)
		}
		return multiply(ctx, dst, src, cols)
	}
	return sdk.Serve(sdk.Plugin{Matrix: matrix})
}

// served gives the flags for a plugin that serves the file g.
func served(mode string, good int) string {
	return fmt.Sprintf(" --plugin %s --plugin-env GORACE=atexit_sleep_ms=0 --plugin-arg g --plugin-arg %s --plugin-arg %d ", Must(os.Executable()), mode, good)
}

// diagonalSDPA has the constraint diag X = 1 and no cost.
func diagonalSDPA(blocks string, n int) string {
	text := fmt.Sprintf("%d\n%d\n%s\n%s\n", n, len(strings.Fields(blocks)), blocks, strings.Repeat("1 ", n))
	for i, size := 0, n/len(strings.Fields(blocks)); i < n; i++ {
		text += fmt.Sprintf("%d %d %d %[3]d 1\n", i+1, i/size+1, i%size+1)
	}
	return text
}

func TestEachCommandTakesAPlugin(t *testing.T) {
	inFolderWith(t, "g", invoke(t, "generate cliques --n 40").stdout, "one", diagonalSDPA("40", 40), "two", diagonalSDPA("20 20", 40))
	for _, mode := range []string{"entries", "hidden"} {
		plugin := served(mode, 0) + "--json"
		for _, c := range []struct{ command, key string }{
			{"maxcut", "upper_bound"}, {"maxcut", "cut"}, {"ising", "bound"}, {"qubo --maximize", "value"},
			{"embed -k 4 --beta 10", "mu"}, {"cluster -k 4", "clusters"},
		} {
			if got, want := invoke(t, c.command+plugin).number(c.key), invoke(t, c.command+" g --json").number(c.key); math.Abs(got-want) > 0.02*math.Abs(want) {
				t.Errorf("%s, %s: %s is %v, and from the file %v", c.command, mode, c.key, got, want)
			}
		}
		// With no negative weight the best X is all ones.
		if got, want := invoke(t, "solve one"+plugin).number("primal_objective"), 2*invoke(t, "maxcut g --json").number("edges"); math.Abs(got-want) > 3e-3*want {
			t.Errorf("solve, %s: %v, want %v", mode, got, want)
		}
		invoke(t, "solve two"+plugin).refused(exitBadInput, "joins two blocks")
		bound := invoke(t, "maxcut --out cut --certificate proof"+plugin).number("upper_bound")
		if got := invoke(t, "verify --solution cut --certificate proof"+plugin).number("upper_bound"); math.Abs(got-bound) > 1e-8*bound || !strings.HasPrefix(textOf("cut"), "node,side\n0,") {
			t.Errorf("verify, %s: %v, want %v", mode, got, bound)
		}
		if keys := invoke(t, "plugin check"+strings.Replace(plugin, "--plugin ", "", 1)).keys(exitDone); string(keys["passed"]) != "true" {
			t.Errorf("check, %s: %s", mode, keys["tests"])
		}
	}
	invoke(t, "maxcut g --plugin x").refused(exitBadInput, "stands in for the input file")
	invoke(t, "maxcut g --plugin-arg x").refused(exitBadInput, "needs the path of a plugin")
	invoke(t, "maxcut --plugin ./x").refused(exitBadInput, "plugin ./x: no such file")
	invoke(t, "cluster -k 2"+served("fail", 9)).refused(exitFailure, "worn out; its stderr ends: process")
}

func TestACertifiedResultIsWrittenWhenThePluginFails(t *testing.T) {
	inFolderWith(t, "g", invoke(t, "generate er --n 200 --degree 8 --weights sign").stdout, "sdpa", diagonalSDPA("200", 200))
	for _, command := range []string{"maxcut --certificate proof --gap 1e-9", "ising --certificate proof --gap 1e-9", "solve sdpa --tol 1e-9 --optimizer sgd"} {
		o := invoke(t, command+" --json --out result"+served("fail", 900))
		if keys := o.keys(exitFailure); string(keys["reason"]) != `"failed"` || strings.Count(o.stderr, "\n") != 1 || strings.Count(textOf("result"), "\n") < 201 {
			t.Errorf("%s: %s%s", command, o.stdout, o.stderr)
		}
		if !strings.HasPrefix(command, "solve") {
			invoke(t, "verify --json --solution result --certificate proof"+served("entries", 0)).keys(exitDone)
		}
	}
}
