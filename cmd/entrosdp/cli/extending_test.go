package cli

import (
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

func TestAnEstimatorFromAnotherModule(t *testing.T) {
	Slow(t)
	code := fenced("docs/extending.md", "go")
	inModuleWith(t, "antithetic.go", code[0], "antithetic_test.go", code[1], "main.go", code[2], "graph.txt", invoke(t, "generate er --n 100").stdout)
	outputOf(t, "go test")
	outputOf(t, "go build -o mine")
	for line := range strings.Lines(fenced("docs/extending.md", "console")[0]) {
		if strings.HasPrefix(line, "./mine") && !strings.Contains(outputOf(t, line+" --json"), "antithetic:stride=1") {
			t.Error("the estimator was not used by", line)
		}
	}
}
