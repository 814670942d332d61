package formats_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/problems/formats"
)

func TestRowsOfSpacesAndEmptyCellsAreBlank(t *testing.T) {
	for _, blank := range []string{"\v", "\u2003", "\u0085\u3000", `"", ""`, `"" ""`} {
		for format, text := range map[formats.Format]string{formats.Dense: "0,1\n~\n1,0\n~\n", formats.EdgeList: "~\n0,1\n~\n"} {
			g, err := read(strings.ReplaceAll(text, "~", blank), format)
			if err != nil || g.Nodes.Len() != 2 {
				t.Errorf("%s with the row %q does not have two vertices: %v", format, blank, err)
			}
		}
		if _, err := read(blank+"\n"+blank, ""); err == nil || !strings.Contains(err.Error(), "empty") {
			t.Errorf("a file of the rows %q gives %v", blank, err)
		}
	}
}

// A fuzzer is slow to find files that hold next to nothing, in which a row may have no field at all.
func TestFilesOfNextToNothingGiveAGraphOrAnError(t *testing.T) {
	signs := []string{"\n", "\n", "\n", " ", "\t", "\v", "\u00a0", ",", ";", `""`, `"`, "#", "{}", "1", "a", "sep=", "total"}
	kinds := []formats.Format{"", formats.Dense, formats.EdgeList, formats.AdjacencyList, formats.COO, formats.Gset, formats.METIS,
		formats.DIMACS, formats.QBSolv, formats.QPLIB, formats.ORLibrary}
	random := rand.New(rand.NewPCG(1, 2))
	for range 1500 {
		var text strings.Builder
		for range 1 + random.IntN(14) {
			text.WriteString(signs[random.IntN(len(signs))])
		}
		file := text.String()
		for _, format := range kinds {
			if g, err := read(file, format); err == nil {
				Must(g.Adjacency())
			} else if !strings.HasPrefix(err.Error(), "g.txt") {
				t.Fatalf("the error %q for %q does not name the file", err, file)
			}
		}
		if p, err := formats.ReadPoints(strings.NewReader(file), "f", formats.PointColumns{}, modest); err == nil && p.Nodes.Len() == 0 {
			t.Fatalf("%q has no points, and no error", file)
		}
		if labels, _, err := formats.ReadLabels(strings.NewReader(file), "f", threeNodes, modest); err == nil && len(labels) != 3 {
			t.Fatalf("%q has %d labels for 3 vertices", file, len(labels))
		}
		if a, err := formats.ReadAssignment(strings.NewReader(file), "f", threeNodes, modest); err == nil && len(a.Values) != 3 {
			t.Fatalf("%q has %d values for 3 vertices", file, len(a.Values))
		}
	}
}
