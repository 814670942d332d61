package cli

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	. "github.com/entrosdp/entrosdp/internal/testgraph"
)

// fenced returns the blocks of one language in a page of the docs.
func fenced(page, language string) (blocks []string) {
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(textOf(filepath.Join(Root(), page)), -1) {
		blocks = append(blocks, match[1])
	}
	return blocks
}

// inModuleWith moves to a new module of the given files, which takes entrosdp from this checkout.
func inModuleWith(t *testing.T, files ...string) {
	t.Helper()
	module := strings.Replace(textOf(filepath.Join(Root(), "go.mod")), "github.com/entrosdp/entrosdp", "example.com/mine", 1) +
		"require github.com/entrosdp/entrosdp v0.0.0\nreplace github.com/entrosdp/entrosdp => " + Root() + "\n"
	inFolderWith(t, append(files, "go.mod", module, "go.sum", textOf(filepath.Join(Root(), "go.sum")))...)
}

func outputOf(t *testing.T, line string) string {
	t.Helper()
	words := strings.Fields(line)
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Env = append(os.Environ(), "GOWORK=off")
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", line, err, output)
	}
	return string(output)
}

const (
	extendingPage  = "docs/extending.md"
	extendingFiles = "cmd/entrosdp/cli/testdata/extending"
)

// followPage does what a reader of the page does, in one shell and without a network: it types each command, and
// saves each Go block under the file name that opens the paragraph before it. It returns the output of each command.
func followPage(t *testing.T, page string) map[string]string {
	t.Helper()
	inFolderWith(t)
	if err := os.Symlink(Root(), "entrosdp"); err != nil {
		Lacks(t, "symbolic links")
	}
	const separator = "--- end of a command ---"
	var script strings.Builder
	var commands []string
	parts := regexp.MustCompile("(?sm)^`(\\w+\\.go)`|^```(go|console)\n(.*?)^```")
	var file string
	for _, part := range parts.FindAllStringSubmatch(textOf(filepath.Join(Root(), page)), -1) {
		name, language, text := part[1], part[2], part[3]
		switch language {
		case "":
			file = name
		case "go":
			fmt.Fprintf(&script, "cat > %s <<'EOF'\n%sEOF\n", file, text)
		case "console":
			for line := range strings.Lines(text) {
				commands = append(commands, strings.TrimSpace(line))
				fmt.Fprintf(&script, "%secho '%s'\n", line, separator)
			}
		}
	}
	var stdout, stderr strings.Builder
	shell := exec.Command(Program(t, "sh"), "-exc", script.String())
	shell.Env = append(os.Environ(), "GOWORK=off", "GOPROXY=off")
	shell.Stdout, shell.Stderr = &stdout, &stderr
	if err := shell.Run(); err != nil {
		t.Fatalf("%v\n%s\n%s", err, &stderr, &stdout)
	}
	outputs := map[string]string{}
	for i, output := range strings.Split(stdout.String(), separator+"\n")[:len(commands)] {
		outputs[commands[i]] = output
	}
	return outputs
}

// extendedSolve is the part of a result that shows which components ran, and to what effect.
type extendedSolve struct {
	Status      string
	Iterations  int
	Cut         float64
	SDPValue    float64 `json:"sdp_value"`
	UpperBound  float64 `json:"upper_bound"`
	Composition map[string]string
	Unused      []string
	Stages      []struct {
		Components map[string]string
		Products   int
	}
}

// productsOf returns the products of the stages in which a component ran, and whether there is one.
func (s extendedSolve) productsOf(kind, name string) (products int, ran bool) {
	for _, stage := range s.Stages {
		if stage.Components[kind] == name {
			products += stage.Products
			ran = true
		}
	}
	return products, ran
}

func TestComponentsFromAnotherModule(t *testing.T) {
	Slow(t)
	outputs := followPage(t, extendingPage)
	outputWith := func(words string) string {
		t.Helper()
		for command, output := range outputs {
			if strings.Contains(command, words) {
				return output
			}
		}
		t.Fatalf("the page has no command with %q", words)
		return ""
	}
	if tested := outputWith("go test"); !strings.HasPrefix(tested, "PASS") {
		t.Errorf("the conformance checks printed %q", tested)
	}
	if compared := outputWith("compare diag"); !strings.Contains(compared, "antithetic:stride=1") {
		t.Errorf("the estimator was not compared: %s", compared)
	}

	usual := invoke(t, "maxcut mine/graph.txt --json")
	unsearched := invoke(t, "maxcut mine/graph.txt --search none --json")
	for kind, spec := range map[string]string{
		"estimator": "antithetic:stride=1", "matfun": "mine", "optimizer": "mine:rank=24", "search": "mine:tenure=10",
	} {
		name, _, _ := strings.Cut(spec, ":")
		output := outputWith("--" + kind + " " + name)
		var solve extendedSolve
		if err := json.Unmarshal([]byte(output), &solve); err != nil {
			t.Fatalf("%v: %s", err, output)
		}
		products, ran := solve.productsOf(kind, name)
		if !ran || solve.Status != "converged" || solve.Unused != nil || !strings.Contains(solve.Composition[kind], spec) {
			t.Errorf("the %s had no part in a whole solve: %s", kind, output)
		}
		if solve.UpperBound < usual.number("sdp_value") || solve.SDPValue > usual.number("upper_bound") {
			t.Errorf("with the %s the bounds contradict the usual ones: %s", kind, output)
		}
		switch kind {
		case "optimizer":
			// Each of its iterations is one product with 24 columns, so these are all the iterations of the solve.
			if solve.Iterations < 20 || products != 24*solve.Iterations {
				t.Errorf("the optimizer took %d products in a solve of %d iterations", products, solve.Iterations)
			}
		case "search":
			if solve.Cut <= unsearched.number("cut") {
				t.Errorf("the search left the cut at %g", solve.Cut)
			}
		}
	}
}

func TestTheSampleComponentsAreShort(t *testing.T) {
	for _, name := range []string{"optimizer.go", "matfun.go", "search.go"} {
		source := textOf(filepath.Join(Root(), extendingFiles, name))
		if lines := strings.Count(source, "\n"); lines >= 80 {
			t.Errorf("%s has %d lines, and the page says under 80", name, lines)
		}
	}
}
