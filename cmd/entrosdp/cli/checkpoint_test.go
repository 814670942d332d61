package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/entrosdp/entrosdp/internal/testgraph"
)

// result is the output of a run without the keys that tell how it was asked for, and what part of it this run did.
func (o outcome) result() string {
	o.t.Helper()
	keys := o.keys(o.exit)
	for _, key := range []string{"seconds", "config", "stages", "composition", "unused"} {
		delete(keys, key)
	}
	return fmt.Sprintf("exit %d: %s", o.exit, keys)
}

func TestCheckpointsOfOtherRunsAreRefusedAndKept(t *testing.T) {
	inFolderWith(t, "g", invoke(t, "generate er --n 50").stdout, "other", invoke(t, "generate er --n 50 --weights sign").stdout, "notes", "mine")
	want := invoke(t, "maxcut g --json --checkpoint good --resume").result()
	good := textOf("good")
	for name, text := range map[string]string{"short": good[:len(good)/2], "flipped": good[:900] + string(good[900]^1) + good[901:], "empty": ""} {
		Must(0, os.WriteFile(name, []byte(text), 0o600))
	}
	for line, want := range map[string]string{
		"maxcut g --resume --checkpoint short":              "its checksum is wrong",
		"maxcut g --resume --checkpoint flipped":            "its checksum is wrong",
		"maxcut g --resume --checkpoint empty":              "not a checkpoint",
		"maxcut g --checkpoint notes":                       "not a checkpoint",
		"maxcut other --resume --checkpoint good":           "from another input",
		"maxcut other --checkpoint good":                    "from another input",
		"ising g --resume --checkpoint good":                "from maxcut, not ising",
		"maxcut g --seed 2 --resume --checkpoint good":      `with --seed "1", and this one has "2"`,
		"maxcut g --refine none --resume --checkpoint good": "with --refine",
		"maxcut --checkpoint g g":                           "would be overwritten",
		"maxcut --checkpoint nowhere/checkpoint g":          "cannot write",
		"maxcut --resume g":                                 "need --checkpoint",
	} {
		path := line[strings.LastIndex(line, " ")+1:]
		before := textOf(path)
		if invoke(t, line).refused(exitBadInput, want); textOf(path) != before {
			t.Errorf("%s changed the file", line)
		}
	}
	if got := invoke(t, "maxcut g --json --checkpoint good --resume").result(); got != want {
		t.Errorf("a finished run resumed as\n%s, want\n%s", got, want)
	}
	if gap := invoke(t, "maxcut g --json --checkpoint good --resume --gap 1e-5").number("gap"); gap > 1e-5 {
		t.Errorf("a tighter gap was not reached: %v", gap)
	}
}

func TestAStoredCheckpointWithZerosAsEdgesResumes(t *testing.T) {
	data := Must(filepath.Abs("testdata"))
	inFolderWith(t, "stored", textOf(data+"/zeros-v1.checkpoint"))
	// The second round goes on from what the first has saved.
	for _, name := range []string{"stored", "stored", "fresh", "fresh"} {
		_, missing := os.Stat(name)
		run := invoke(t, "maxcut --json --resume --checkpoint "+name+" "+data+"/zeros.mtx")
		if bound := run.number("upper_bound"); run.number("cut") != 4 || bound < 4.5225 || bound > 4.528 {
			t.Errorf("%s: %s", name, run.stdout)
		}
		if strings.Contains(run.stderr, "going on") != (missing == nil) {
			t.Errorf("%s: %s", name, run.stderr)
		}
	}
}

// The samples were saved in the middle of their runs.
func TestStoredCheckpointsResume(t *testing.T) {
	data := Must(filepath.Abs("testdata"))
	inFolderWith(t, "cut", textOf(data+"/pentagon-v1.checkpoint"), "theta", textOf(data+"/theta-v1.checkpoint"))
	cut := invoke(t, "maxcut --json --resume --checkpoint cut "+data+"/pentagon.txt")
	if bound := cut.number("upper_bound"); !strings.Contains(cut.stderr, "going on") || cut.number("cut") != 4 || bound < 4.5225 || bound > 4.528 {
		t.Errorf("%s%s", cut.stdout, cut.stderr)
	}
	theta := invoke(t, "solve --json --resume --checkpoint theta "+data+"/pentagon.dat-s")
	if value := theta.number("dual_objective"); !strings.Contains(theta.stderr, "going on") || value < 2.23 || value > 2.242 {
		t.Errorf("%s%s", theta.stdout, theta.stderr)
	}
}
