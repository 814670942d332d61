package formats_test

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"

	"github.com/entrosdp/entrosdp/internal/generate"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/problems/formats"
)

func read(text string, format formats.Format) (*formats.Graph, error) {
	return formats.ReadGraph(iotest.OneByteReader(strings.NewReader(text)), "g.txt", formats.Options{Format: format})
}

// spell lists a graph as "n: a-b=w …".
func spell(g *formats.Graph) string {
	text := fmt.Sprintf("%d:", g.Nodes.Len())
	for _, e := range slices.Concat(g.Edges, g.Loops) {
		text += fmt.Sprintf(" %s-%s=%v", g.Nodes.ID(int(e.Row)), g.Nodes.ID(int(e.Column)), e.Value)
	}
	return text
}

func TestReading(t *testing.T) {
	const path = "3: 1-2=0.5 2-3=-2"
	utf16 := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder()
	for name, c := range map[string]struct {
		text, want string
		notes      int
	}{
		"gset":                     {"4 2 \n1 2 0.5\n3 2 -2\n", "4: 1-2=0.5 2-3=-2", 0},
		"gset without edges":       {"5 0\n", "5:", 0},
		"gset with a title":        {"My graph\n3 2\n1 2 .5\n2 3 -2e0", path, 1},
		"gset from a sheet":        {"3;2;\r\n1;2;0,5\r\n;;\r\n2;3;-2\r\n", path, 0},
		"gset with repeats":        {"2 4\n1 2 1\n1 2 1\n1 2 1\n1 2 1\n", "2: 1-2=4", 1},
		"comments":                 {"# a\n% b\n// c\n1 2 0.5 # d\n\n 2\t3  -2\n", path, 0},
		"banner comments":          {"########\n#### roads\n1 2 0.5\n#### more\n2 3 -2\n", path, 0},
		"bare CR":                  {"1 2 0.5\r2 3 -2\r", path, 0},
		"byte-order mark":          {"\ufeff1,2,0.5\n2, 3, -2,\n", path, 0},
		"UTF-16":                   {Must(utf16.String("1\t2\t0.5\r\n2\t3\t-2\r\n")), path, 0},
		"decimal comma":            {"1 2 0,5\n2 3 -2,0\n", path, 0},
		"title and header":         {"Roads of 2020\nfrom,to,km\n\"1\",\"2\",\"0.5\"\n2,3,-2\n", path, 3},
		"header with digits":       {"id_1,id_2\n0,7\n7,3\n", "3: 0-7=1 3-7=1", 1},
		"names":                    {"Source,Target\nNew York,\"Ré, Île de\"\n007,7\n", "4: 7-007=1 New York-Ré, Île de=1", 1},
		"quoted names with spaces": {`"Ann Lee","Bo Ray",2`, "2: Ann Lee-Bo Ray=2", 0},
		"pandas index":             {",source,target,weight\n0,1,2,0.5\n1,2,3,-2\n", path, 2},
		"columns by name":          {"Weight;Target;Type;Source\n0,5;1;a;2\n-2;2;b;3\n", path, 2},
		"names without a header":   {"ann bob\nbob cy\n", "3: ann-bob=1 bob-cy=1", 0},
		"a name among numbers":     {"hub 1\n1 2\n", "3: 1-2=1 1-hub=1", 0},
		"unweighted repeats":       {"1 2\n2 1\n1 2\n2 3\n", "3: 1-2=1 2-3=1", 2},
		"weighted repeats":         {"1 2 1\n1 2 2\n2 1 5\n3 2 7\n", "3: 1-2=4 2-3=7", 2},
		"optional weight":          {"1 2\n2 3 5\n3 1 2\n1 4\n", "4: 1-2=1 1-3=2 1-4=1 2-3=5", 1},
		"quotes within ids":        {"7\" disc,\"\"\"a\"\n", `2: 7" disc-"a=1`, 0},
		"a quote as a word":        {"\" the\n", `2: "-the=1`, 0},
		"loop":                     {"1 1 3\n1 2 1\n", "2: 1-2=1 1-1=3", 0},
		"huge ids":                 {"99999999999999999999 2147483647\n", "2: 2147483647-99999999999999999999=1", 0},
	} {
		if g, err := read(c.text, ""); err != nil {
			t.Errorf("%s: %v", name, err)
		} else if spell(g) != c.want || len(g.Notes) != c.notes {
			t.Errorf("%s: got %s with notes %q, want %s with %d", name, spell(g), g.Notes, c.want, c.notes)
		}
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"":                          "g.txt: the file is empty",
		"# nothing\n\n":             "g.txt: the file is empty",
		"source,target\n":           "g.txt:1: no edge follows",
		"800 19176\n":               "g.txt:1: the header promises 19176 edges, and the file holds 0",
		"3 3\n1 2 1\n2 3 1\n":       "g.txt:1: the header promises 3 edges, and the file holds 2",
		"3 1\n1 2 1\n2 3 1\n":       "g.txt:1: the header promises 1 edges, and the file holds 2",
		"3 3\n1 2 1\n1 3 1\n2 3":    `g.txt:4: the edge "2 3" has no weight`,
		"3 3\n1 2 1\n1 3 1\n2":      "g.txt:4: expected two ids",
		"3 2\n1 2 1\n2 4 1\n":       `g.txt:3: the vertex "4" is not a whole number from 1 to 3`,
		"3 2\n1 2 1\n2 x 1\n":       `g.txt:3: the vertex "x"`,
		"3 2\r\n1 2 NaN\r\n2 3 1":   `g.txt:2: the weight "NaN" is not finite`,
		"1 2 heavy\n2 3 1\n":        `g.txt:1: the weight "heavy" is not a number`,
		"a b heavy\nb c 1\n":        `g.txt:1: the weight "heavy" is not a number`,
		"a b 1\nb c -inf\n":         `g.txt:2: the weight "-inf" is not finite`,
		"1,2,#DIV/0!\n2,3,1\n":      `g.txt:1: the weight "#DIV/0!" is not a number`,
		"1\t2\t1\n2\t3\t#N/A\n":     `g.txt:2: the weight "#N/A" is not a number`,
		"1 2 1e999\n":               `g.txt:1: the weight "1e999" is not finite`,
		"1 2 1e308\n1 2 1e308\n":    "g.txt: the weights between 1 and 2 add up",
		"1 2 1,234\n2 3 1\n":        "g.txt:1: the weight \"1,234\" could have a decimal comma",
		"4 3\n1 2\n2 3\n3 4\n":      "g.txt:1: this line could be an edge or the counts",
		",a,b,c,d\n0,1,2,3,4\n":     "g.txt:1: the header",
		"a,\"b\nc,1\nc,d,2\n":       `g.txt:1: the quote in "\"b" is not closed`,
		"source,weight\na,1\nb,2\n": "g.txt:1: the header \"source,weight\" has only one end",
		"this is not a graph\nno\n": "g.txt:1: expected two ids",
		"9999999999 1\n1 2 1\n":     "g.txt:1: the file has or announces 9999999999 vertices",
		"\x1f\x8b\x08\x00\x00\x00":  "g.txt: the compressed data is damaged",
		"\x7fELF\x02\x01\x01\x00":   "g.txt: this is not a text file",
	} {
		_, err := read(text, "")
		if !errors.As(err, new(*formats.Error)) || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestFormatSettlesAnAmbiguousFile(t *testing.T) {
	for format, want := range map[formats.Format]string{formats.Gset: "4: 1-2=1 1-3=1 2-4=1", formats.EdgeList: "4: 1-2=1 1-3=1 2-4=1 3-4=1"} {
		if got := spell(Must(read("4 3\n1 2\n1 3\n2 4\n", format))); got != want {
			t.Errorf("as %s: got %s, want %s", format, got, want)
		}
	}
}

func TestMemoryFollowsTheFileAndNotItsNumbers(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	g := Must(read("5 400000000\n", ""))
	_, err := read("500000 400000000\n1 2 1\n", "")
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; spell(g) != "2: 5-400000000=1" || err == nil || used > 4<<20 {
		t.Errorf("got %s and %v in %d bytes", spell(g), err, used)
	}
}

func TestWrittenFilesReadBack(t *testing.T) {
	edges := generate.ErdosRenyi(5000, 6, 1)
	generate.GaussianWeights(edges, 1)
	var file bytes.Buffer
	if err := formats.WriteGset(&file, 5000, edges); err != nil {
		t.Fatal(err)
	}
	if g := Must(formats.ReadGraph(&file, "", formats.Options{})); g.Nodes.Len() != 5000 || !slices.Equal(g.Edges, edges) {
		t.Error("the graph changed")
	}
	a := formats.Assignment[int8]{Header: [2]string{"node", "side"}, Nodes: Must(read(`"a,b" 12`, "")).Nodes, Values: []int8{1, 0}}
	if err := a.WriteCSV(&file); err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprintf("%q", Must(csv.NewReader(&file).ReadAll())); got != `[["node" "side"] ["12" "1"] ["a,b" "0"]]` {
		t.Errorf("wrote %s", got)
	}
}
