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
