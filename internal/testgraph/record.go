package testgraph

import (
	"os"
	"slices"
	"strings"
	"testing"
)

// CheckRecord compares lines with the file that records them. With ENTROSDP_RECORD set, new ones are
// written to it. Nothing but an edit takes a line away, since users may depend on it.
func CheckRecord(t *testing.T, path string, lines []string) {
	t.Helper()
	recorded := strings.FieldsFunc(string(Must(os.ReadFile(path))), func(r rune) bool { return r == '\n' || r == '\r' })
	for _, line := range recorded {
		if !slices.Contains(lines, line) {
			t.Errorf("removed or changed, against %s: %s", path, line)
		}
	}
	if os.Getenv("ENTROSDP_RECORD") != "" && !t.Failed() {
		Must(0, os.WriteFile(path, []byte(strings.Join(lines, "\n")+"\n"), 0o644))
		return
	}
	for _, line := range lines {
		if !slices.Contains(recorded, line) {
			t.Errorf("not yet in %s, where ENTROSDP_RECORD=1 adds it: %s", path, line)
		}
	}
}
