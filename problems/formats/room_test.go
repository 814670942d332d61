package formats_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/problems/formats"
)

// The size of a file only guides the reader's allocations, however badly its start foretells the rest.
func TestAFileOfKnownSizeReadsLikeAStream(t *testing.T) {
	const edges = 100000
	path := func(from, to int, padding string) string {
		var text strings.Builder
		for i := from; i < to; i++ {
			fmt.Fprintf(&text, "%d %d\n%s", i, i+1, padding)
		}
		return text.String()
	}
	limit := func(most int64) formats.Options {
		return formats.Options{Admit: func(_, entries int64) error {
			if entries > most {
				return errors.New("too many")
			}
			return nil
		}}
	}
	comment := "# " + strings.Repeat("-", 50) + "\n"
	for name, text := range map[string]string{
		"even":         path(0, edges, ""),
		"dense start":  path(0, edges/2, "") + path(edges/2, edges, comment),
		"sparse start": path(0, edges/2, comment) + path(edges/2, edges, ""),
	} {
		files, want := fstest.MapFS{"g": {Data: []byte(text)}}, Must(read(text, ""))
		for _, options := range []formats.Options{{}, limit(edges)} {
			got, err := formats.ReadGraph(Must(files.Open("g")), "g", options)
			if err != nil || len(got.Edges) != edges || !slices.Equal(got.Edges, want.Edges) {
				t.Errorf("%s: the edges differ from those of a stream, error %v", name, err)
			}
		}
		if _, err := formats.ReadGraph(Must(files.Open("g")), "g", limit(edges-1)); err == nil {
			t.Errorf("%s: a file over the limit was read", name)
		}
	}
}

// Runs of plain lines are read apart from the others, and must leave the count of lines right.
func TestAFaultAfterManyPlainLinesHasItsNumber(t *testing.T) {
	const edges = 30000
	for _, header := range []string{"% list\n", "40000 30001\n", "%%MatrixMarket matrix coordinate real symmetric\n40000 40000 30001\n"} {
		for _, lineEnd := range []string{"\n", "\r\n", "\r"} {
			var text strings.Builder
			text.WriteString(header)
			for i := 1; i <= edges; i++ {
				fmt.Fprintf(&text, "%d %d %d\n", i+1, i, i%1000)
			}
			text.WriteString("5 1 x\n")
			_, err := read(strings.ReplaceAll(text.String(), "\n", lineEnd), "")
			if want := fmt.Sprintf(":%d: ", strings.Count(text.String(), "\n")); !strings.Contains(fmt.Sprint(err), want) {
				t.Errorf("%q with %q: got %v, want the line %s", header, lineEnd, err, want)
			}
		}
	}
}
