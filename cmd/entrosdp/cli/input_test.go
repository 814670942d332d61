package cli

import (
	"bytes"
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/entrosdp/entrosdp/internal/generate"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
)

// spellings returns one weighted graph in each text format, and as people save those.
func spellings() map[string]string {
	const n = 40
	edges := generate.ErdosRenyi(n, 8, 3)
	each := func(format string) (text string) {
		for k, e := range edges {
			text += fmt.Sprintf(format, e.Row+1, e.Column+1, float64(k%7)-1.5)
		}
		return text
	}
	var lists [n]string
	var full [n][n]float64
	nodes, table := "", ""
	for k, e := range edges {
		w := float64(k%7) - 1.5
		lists[e.Row], lists[e.Column] = lists[e.Row]+fmt.Sprint(" ", e.Column+1, " ", w), lists[e.Column]+fmt.Sprint(" ", e.Row+1, " ", w)
		full[e.Row][e.Column], full[e.Column][e.Row] = w, w
	}
	for i := range n {
		nodes, table = nodes+fmt.Sprintf("node [ id %d ]\n", i+1), table+strings.Trim(fmt.Sprint(full[i]), "[]")+"\n"
	}
	m, named := len(edges), each("\"né %d\",\"né %d\",%v\n")
	all := map[string]string{
		"gset":      fmt.Sprintln(n, m) + each("%d %d %v\n"),
		"list":      "# comment\n" + each("%d\t%d\t%v\n"),
		"named":     "Friends\nSOURCE,TARGET,WEIGHT\n" + named,
		"sheet":     "from;to;weight;\n\n" + strings.ReplaceAll(each("%d;%d;%v;\n;;;\n"), ".", ","),
		"symmetric": fmt.Sprintf("%%%%MatrixMarket matrix coordinate real symmetric\n%d %[1]d %d\n", n, m) + each("%[2]d %[1]d %[3]v\n"),
		"general":   fmt.Sprintf("%%%%MatrixMarket matrix coordinate real general\n%d %[1]d %d\n", n, 2*m) + each("%d %d %v\n%[2]d %[1]d %[3]v\n"),
		"array":     fmt.Sprintf("%%%%MatrixMarket matrix array real general\n%d %[1]d\n", n) + strings.ReplaceAll(table, " ", "\n"),
		"metis":     fmt.Sprintln(n, m, 1) + strings.Join(lists[:], "\n"),
		"dimacs":    fmt.Sprintln("p edge", n, m) + each("e %d %d %v\n"),
		"gml":       "graph [\n" + nodes + each("edge [ source %d target %d weight %v ]\n") + "]\n",
		"dense":     table,
	}
	saved := map[string]string{"legacy": Must(charmap.Windows1252.NewEncoder().String(named))}
	for name, text := range all {
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		Must(Must(io.WriteString(w, text)), w.Close())
		saved[name], saved[name+"-gzip"], saved[name+"-cr"] = text, packed.String(), strings.ReplaceAll(text, "\n", "\r")
		saved[name+"-windows"], saved[name+"-upper"] = "\ufeff"+strings.ReplaceAll(text, "\n", "\r\n"), strings.ToUpper(text)
		saved[name+"-utf16"] = Must(unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(text))
	}
	return saved
}

func TestEveryFormatAndSpellingGivesTheSameBound(t *testing.T) {
	all := spellings()
	want := invokeIn(t.Context(), t, all["gset"], "maxcut - --json")
	for name, text := range all {
		got := invokeIn(t.Context(), t, text, "maxcut - --json")
		if got.exit != exitDone || got.number("edges") != want.number("edges") || got.number("cut") != want.number("cut") || math.Abs(got.number("upper_bound")/want.number("upper_bound")-1) > 1e-3 {
			t.Errorf("%s: %s%s", name, got.stdout, got.stderr)
		}
	}
}

func TestIdsThatLookLikeFormulasStayText(t *testing.T) {
	inFolderWith(t, "g", "=1+1,@a\n@a,-5\n-5,+x\n+x,'=1+1\n'=1+1,-\n-,it's\n")
	cut := invoke(t, "maxcut g --json --out cut.csv --certificate proof").number("cut")
	var ids []string
	for line := range strings.Lines(textOf("cut.csv")) {
		ids = append(ids, strings.Split(line, ",")[0])
	}
	if got := strings.Join(ids, " "); got != "node '=1+1 '@a -5 '+x ''=1+1 '- it's" {
		t.Errorf("the ids are %s", got)
	}
	if got := invoke(t, "verify g --json --solution cut.csv --certificate proof").number("cut"); got != cut || cut != 6 {
		t.Errorf("the cut is %v, and verified as %v", cut, got)
	}
}

func TestJobsThatCannotFitAreRefusedAtOnce(t *testing.T) {
	inFolderWith(t, "many", "500000000 1\n1 2 1\n", "g", triangle, "long", "1000000 900000000\n"+strings.Repeat("1 2 1\n", 20000),
		"sdp", "1\n1\n9000000\n1\n1 1 1 1 1\n", "upper", "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 -6\n")
	for line, want := range map[string]string{
		"maxcut many --max-memory 8G":             "many:1: 500000000 vertices and 1 entries need about 22.4 GiB of memory for maxcut, and the limit is 8 GiB; --max-memory raises it",
		"cluster long -k 2 --max-memory 1GiB":     "long:1: 1000000 vertices and 900000000 entries need about",
		"solve sdp --max-memory 500m":             "--max-memory",
		"generate er --n 9000000 --max-memory 1M": "--max-memory",
		"maxcut g --max-memory lots":              "want a positive size",
		"estimate trace upper":                    "the matrix must be symmetric",
	} {
		invoke(t, line).refused(exitBadInput, want)
	}
	if got := invoke(t, "qubo upper --json").number("value"); got != -6 {
		t.Errorf("the least xᵀQx is −6, and not %v", got)
	}
}

func TestTheMemoryEstimateFollowsTheRank(t *testing.T) {
	inFolderWith(t, "g", invoke(t, "generate er --n 5000 --degree 10").stdout)
	const line = "maxcut g --json --search none --max-memory 8M"
	invoke(t, line+" --gap 1e-2").keys(exitDone)
	invoke(t, line+" --gap 2e-3 --refine lowrank:max-rank=32").keys(exitDone)
	invoke(t, line+" --gap 1e-5").refused(exitBadInput, "whose rank may grow to 96 at --gap 1e-05")
	invoke(t, line+" --gap 1e-2 --refine lowrank:rank=256").refused(exitBadInput, "may grow to 256")
}

func TestAnInterruptDoesNotWaitForTheInput(t *testing.T) {
	inFolderWith(t, "old", "kept")
	stdin, open := io.Pipe()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, line := range []string{"maxcut - --out old", "generate er --n 1000000 --out old"} {
		if exit := run(ctx, strings.Fields(line), stdin, io.Discard, io.Discard); exit != exitInterrupted || textOf("old") != "kept" || len(Must(os.ReadDir("."))) != 1 {
			t.Errorf("%s: exit code %d", line, exit)
		}
	}
	Must(0, open.Close())
}
