package cli

import (
	"context"
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	. "github.com/entrosdp/entrosdp/internal/testgraph"
)

// rendered returns the document that Chromium builds from a file.
func rendered(t *testing.T, path string) string {
	t.Helper()
	chromium := Program(t, "chromium")
	flags := strings.Fields("--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync --dump-dom")
	if os.Geteuid() == 0 { // for whom Chromium has no sandbox
		flags = append(flags, "--no-sandbox")
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	profile := Must(os.MkdirTemp("", "chromium")) //nolint:usetesting // a helper of Chromium may still be writing there at the end
	defer func() { _ = os.RemoveAll(profile) }()
	return string(Must(exec.CommandContext(ctx, chromium, append(flags, "--user-data-dir="+profile, "file://"+Must(filepath.Abs(path)))...).Output()))
}

func TestReportsInChromium(t *testing.T) {
	Slow(t)
	const name = "<img&src=x>'.txt"
	graph := "<script>alert(1)</script>\nsource target\n" + strings.SplitN(invoke(t, "generate cliques --n 300").stdout, "\n", 2)[1]
	inFolderWith(t, name, graph, "p", textOf(filepath.Join("testdata", "pentagon.dat-s")))
	for line, words := range map[string]string{
		"maxcut --gap 1e-4 " + name: "The best cut found is", "qubo --maximize " + name: "The best value of xᵀQx", "ising " + name: "The best energy",
		"solve p": "No feasible X exceeds the certified bound 2.23", "cluster -k 30 " + name: "divided into 30 cluster(s) of 10 to 10",
	} {
		if got, want := invoke(t, line+" --json --report run.html").result(), invoke(t, line+" --json").result(); got != want {
			t.Errorf("%s: the report changes the result from\n%s to\n%s", line, want, got)
		}
		page := rendered(t, "run.html")
		for _, want := range []string{words, "<polyline", "starting, and reading the input", "writing the results", "<th>estimator</th>"} {
			if !strings.Contains(page, want) {
				t.Errorf("%s: the page lacks %q", line, want)
			}
		}
		if alien := regexp.MustCompile(`<(script|img|link|iframe)|href=|url\(|ZgotmplZ`).FindString(page); alien != "" {
			t.Errorf("%s: the page has %q", line, alien)
		}
		// The shell prints the words of the command, which must repeat the run.
		command := html.UnescapeString(regexp.MustCompile(`id="command">entrosdp (.*)</pre>`).FindStringSubmatch(page)[1])
		if again := string(Must(exec.Command(Program(t, "sh"), "-c", "printf '%s ' "+command).Output())); invoke(t, again+" --json").result() != invoke(t, line+" --json").result() {
			t.Errorf("%s is not repeated by %s", line, command)
		}
	}
}
