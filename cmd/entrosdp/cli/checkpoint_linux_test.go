package cli

import (
	"bufio"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	. "github.com/entrosdp/entrosdp/internal/testgraph"
)

func TestARunKilledTwentyTimesEndsAsAnUnbrokenOne(t *testing.T) {
	Slow(t)
	program := textOf(filepath.Join("testdata", "pentagon.dat-s"))
	inFolderWith(t, "g", invoke(t, "generate torus --n 900 --weights gaussian").stdout, "p", program)
	moments := rand.New(rand.NewPCG(1, 1))
	for _, line := range []string{"maxcut g --gap 1e-4", "qubo g --gap 1e-4", "ising g --gap 1e-4", "solve p --optimizer sgd"} {
		want, resumed := invoke(t, line+" --json --out want").result(), line+" --json --out got --resume --checkpoint "+line[:4]
		for range 20 {
			cmd := command(resumed + " --checkpoint-interval 1ns --verbose")
			log := bufio.NewScanner(Must(cmd.StderrPipe()))
			Must(0, cmd.Start())
			for range 2 + moments.IntN(6) {
				log.Scan()
			}
			time.Sleep(time.Duration(moments.IntN(2000)) * time.Microsecond)
			_, _ = cmd.Process.Kill(), cmd.Wait() // it may have ended
		}
		if got := invoke(t, resumed); got.result() != want || textOf("got") != textOf("want") || !strings.Contains(got.stderr, "going on") {
			t.Errorf("%s ends as\n%s, want\n%s\n%s", line, got.result(), want, got.stderr)
		}
		Must(0, os.Remove("got"))
	}
}

func TestAKilledProofResumes(t *testing.T) {
	Slow(t)
	inFolderWith(t, "g", invoke(t, "generate er --n 92 --degree 46 --seed 2").stdout)
	want := invoke(t, "maxcut g --json --prove").number("cut")
	const line = "maxcut g --json --prove --out s.csv --certificate c.json --resume --checkpoint saved"
	for range 4 {
		cmd := command(line + " --checkpoint-interval 20ms --verbose")
		log := bufio.NewScanner(Must(cmd.StderrPipe()))
		Must(0, cmd.Start())
		for turns := 0; turns < 3 && log.Scan(); {
			turns += strings.Count(log.Text(), "branched")
		}
		_, _ = cmd.Process.Kill(), cmd.Wait() // it may have ended
	}
	resumed := invoke(t, line)
	if checkProved(t, resumed, "g") != want || strings.Contains(resumed.stderr, "started again") || !strings.Contains(textOf("saved"), "branch.tree") {
		t.Errorf("got %+v, want %v", resumed, want)
	}
	Must(0, os.Remove("saved.leaves"))
	if again := invoke(t, line); checkProved(t, again, "g") != want || !strings.Contains(again.stderr, "does not have its leaves") {
		t.Errorf("without the leaves: %+v", again)
	}
}
