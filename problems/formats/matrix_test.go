package formats_test

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"

	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/problems/formats"
)

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	Must(Must(io.WriteString(w, text)), w.Close())
	return packed.String()
}

func zstandard(text string) string {
	return string(Must(zstd.NewWriter(nil)).EncodeAll([]byte(text), nil))
}

// bzipped holds the lines "1 2 0.5" and "2 3 -2". Go has no compressor for it.
const bzipped = "\x42\x5a\x68\x39\x31\x41\x59\x26\x53\x59\x0c\xdc\xfe\xb0\x00\x00\x04\xd8\x00\x00\x10\x40\x03\x7a\x00\x20\x00\x31\x06\x4c\x41\x0c\x81\xea\x68\x31\x60\xb7\x9b\x47\x8b\xb9\x22\x9c\x28\x48\x06\x6e\x7f\x58\x00"

// xzipped holds the same.
const xzipped = "\xfd\x37\x7a\x58\x5a\x00\x00\x04\xe6\xd6\xb4\x46\x02\x00\x21\x01\x0c\x00\x00\x00\x8f\x98\x41\x9c\x01\x00\x0e\x31\x20\x32\x20\x30\x2e\x35\x0a\x32\x20\x33\x20\x2d\x32\x0a\x00\x00\xce\xba\x27\x50\xfc\xe2\xc5\xbb\x00\x01\x27\x0f\xdf\x1a\xfc\x6a\x1f\xb6\xf3\x7d\x01\x00\x00\x00\x00\x04\x59\x5a"

func withChecksum(content []byte) []byte {
	sum := sha256.Sum256(content)
	return append(content, sum[:]...)
}

func TestEachFormatByContent(t *testing.T) {
	const path, market = "3: 1-2=0.5 2-3=-2", "%%MatrixMarket matrix "
	for text, want := range map[string]string{
		market + "coordinate real symmetric\n3 3 2\n2 1 .5\n3 2 -2\n":                   path,
		market + "coordinate real general\r3 3 4\r2 1 .5\r1 2 .5\r\r3 2 -2D0\r2 3 -2\r": path,
		"\n  %%matrixmarket MATRIX Array Real Symmetric\n%\n3 3\n0\n.5\n0\n0\n-2\n0\n":  path,
		market + "array real general\n3 3\n0\n1\n0\n0\n0\n-2\n0\n0\n7\n":                "3: 1-2=1 2-3=-2 3-3=7",
		market + "coordinate pattern general\n4 4 3\n1 2\n2 1\n3 2\n":                   "4: 1-2=1 2-3=1",
		market + "coordinate complex hermitian\n2 2 1\n2 1 3 0\n":                       "2: 1-2=3",
		"% c\n3 2 1\n2 0.5\n1 0.5 3 -2\n2 -2\n":                                         path,
		"3 2 011 2\n9 9 2 0.5\n9 9 1 0.5 3 -2\n9 9 2 -2\n":                              path,
		"5 2\n\n3\n2 4\n3\n":                                      "5: 2-3=1 3-4=1",
		"3 2\n\n2\n\n1 3\n\n2\n":                                  "3: 1-2=1 2-3=1",
		"4 4\n2 4\n1 3\n2 4\n1 3\n":                               "4: 1-2=1 1-4=1 2-3=1 3-4=1",
		"4 6\n2 3 4\n1 3 4\n1 2 4\n1 2 3\n":                       "4: 1-2=1 1-3=1 1-4=1 2-3=1 2-4=1 3-4=1",
		"c a\np sp 3 2\na 1 2 0.5\nc b\na 3 2 -2\n":               path,
		"P EDGE 3 1\nE 1 2\nE 2 1\n":                              "3: 1-2=1",
		"c x\np qubo 0 4 1 1\n0 0 -1\n0 3 -3\n":                   "2: 0-3=-3 0-0=-1",
		"0 1 {}\n1 2 {'color': 'red', 'weight': 2.5}\n":           "3: 0-1=1 1-2=2.5",
		"source,target,color,weight\n1,2,#ff0000,0.5\n2,3,%,-2\n": path,
		"\"from\" \"to\"\n\"1\" 5 6\n\"2\" 6 7\n":                 "3: 5-6=1 6-7=1",
		"id,u,v\n0,5,6\n1,6,7\n":                                  "3: 5-6=1 6-7=1",
		"node1,node2\na,b\n":                                      "2: a-b=1",
		"u v\nv w\n":                                              "3: u-v=1 v-w=1",
		"a b\nstart end\nb end\n":                                 "4: a-b=1 b-end=1 start-end=1",
		"graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 weight 2 ] edge [ source 1 target 0 weight 3 ] ]": "2: 0-1=5",
		"c d\np q\n": "4: c-d=1 p-q=1",
		gmlSeed:      "2: 1-2=3",
		"Creator \"x [\ny\"\ngraph\n[\n# c\nnode [ id 7 graphics [ id 1 ] ]\nnode[id \"b\"]\n]": "2:",
		npzSeed: "3: 0-1=5",
		npySeed: "2: 0-1=98.5 0-0=97 1-1=100",
		gzipped("1 2 0.5\n") + gzipped("2 3 -2\n"): path,
		zstandard("\ufeff1;2;0,5\r\n2;3;-2\r\n"):   path,
		bzipped:                                    path,
		xzipped:                                    path,
		market + "coordinate real symmetric\n3 3 2\n2 1 0\n3 2 -2\n": "3: 2-3=-2",
		"Zo\xeb,Jos\xe9\nJos\u00e9,Al\n":                             "3: Zoë-José=1 José-Al=1",
		"Jose\u0301,a\nJos\u00e9,b\n":                                "3: Jose\u0301-a=1 Jose\u0301-b=1",
	} {
		if g, err := read(text, ""); err != nil {
			t.Errorf("%q: %v", text, err)
		} else if spell(g) != want {
			t.Errorf("%q: got %s, want %s", text, spell(g), want)
		}
	}
}

func TestFaultsOfEachFormat(t *testing.T) {
	const market = "%%MatrixMarket matrix "
	packed := gzipped(strings.Repeat("1 2\n", 1000))
	for text, want := range map[string]string{
		market + "coordinate real general\n2 2 3\n1 2 1\n":      ":2: the header promises 3 entries, and the file holds 1",
		market + "coordinate real general\n2 2 1\n1 3 1\n":      `:3: the index "3" is not a whole number from 1 to 2`,
		market + "coordinate real general\n2 2 1\n1 2 nan\n":    `:3: the value "nan" is not finite`,
		market + "coordinate real general\n2 2 1\n1 2\n":        ":3: expected 3 field(s)",
		market + "coordinate complex general\n2 2 1\n1 2 1 1\n": ":3: the entry has the imaginary part 1",
		market + "coordinate real skew-symmetric\n2 2 1\n2 1 1": ": the matrix is skew-symmetric",
		market + "array real general\n2 1\n1\n2\n":              ": the matrix is 2×1",
		market + "list real general\n":                          ":1: word 2 after",
		"6 9\n2 3 4 5\n1 3 4 5\n1 2 4 5\n1 2 3 5\n":             ":1: the METIS header promises 6 vertices and 9 edges",
		"3 1\n2\n3\n":           ": the matrix must be symmetric, and has 1 at (1, 2) but 0 at (2, 1)",
		"10 3\n1 2\n2 3\n3 1\n": ":1: this line could be an edge or the counts",
		"p edge 3 2\ne 1 2\n":   ":1: the header promises 2 edges, and the file holds 1",
		"p edge 3 1\ne 1 2 x\n": `:2: the weight "x" is not a number`,
		"graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ]\n]": ":3: an end of this edge is the id of no node",
		"graph [\nnode [ id 1 ]\nnode [ id 1 ] ]":               `:3: the id "1" belongs to an earlier node too`,
		"graph [\n\x8f":          `:2: "\x8f" is neither UTF-8`,
		"graph [ node [ id 1 ]":  ": the file ends before its graph",
		sparseNPZ("lil"):         `: the layout "lil" is not read`,
		npzSeed[:len(npzSeed)-9]: ": this is not an .npz file, or it is damaged",
		strings.Replace(npzSeed, "\x05\x05", "\x05\x06", 1): ": the compressed data is damaged",
		packed[:len(packed)-9]:                              ": the compressed data is damaged or cut off",
		"0 1 0 1\n1 0 1 0\n0 1 0 1\n":                       ":1: expected two ids and an optional weight, found 4 fields in \"0 1 0 1\", and the table is not square",
		xzipped[:len(xzipped)-9]:                            ": the compressed data is damaged or cut off",
		"a\x81 b\n":                                         `:1: "a\x81 b" is neither UTF-8 nor Windows-1252; --encoding`,
	} {
		if _, err := read(text, ""); !errors.As(err, new(*formats.Error)) || !strings.HasPrefix(err.Error(), "g.txt"+want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

// No two vertices of the first half name each other, and each line looks like an edge.
func TestALongBipartiteMETISFile(t *testing.T) {
	const half = 30000
	text := fmt.Appendln(nil, 2*half, 2*half)
	for i := range half {
		text = fmt.Appendln(text, half+i+1, half+(i+1)%half+1)
	}
	for i := range half {
		text = fmt.Appendln(text, i+1, (i+half-1)%half+1)
	}
	if g := Must(read(string(text), "")); g.Nodes.Len() != 2*half || len(g.Edges) != 2*half || g.Edges[0].Column != half {
		t.Errorf("%d vertices and %d edges, of which the first is %v", g.Nodes.Len(), len(g.Edges), g.Edges[0])
	}
}

func TestLabelsOfPoints(t *testing.T) {
	for _, c := range [][3]string{
		{"id,x\n2,0.5\n0,1.5\n1,2.5\n", "2,a\n0,a\n1,b\n", "[0 0 1]"},
		{"id,x\n1,0.5\n2,1.5\n3,2.5\n", "node,cluster\n0,a\n1,a\n2,b\n", "[0 0 1]"},
		{"id,x\np,0.5\nq,1.5\nr,2.5\n", "r,a\nq,NA\np,b\n", "[1 -1 0]"},
		{"0,1\n0.5,1.0\n1.5,2.0\n2.5,3.0\n", "Iris setosa\nIris virginica\nIris setosa\n", "[0 1 0]"},
		{"name,2019,2020\np,1,2\nq,3,4\nr,5,6\n", "0\n0\n1\nnan\n", "[0 1 -1]"},
		{"5\n7\n6\n", "1,a\n2,a\n3,b\n", "count from 1"},
	} {
		nodes := Must(formats.ReadPoints(strings.NewReader(c[0]), "p", formats.PointColumns{}, formats.Options{})).Nodes
		if labels, _, err := formats.ReadLabels(strings.NewReader(c[1]), "l", nodes, formats.Options{}); err == nil && fmt.Sprint(labels) != c[2] || err != nil && !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q: got %v and %v", c, labels, err)
		}
	}
}

func TestOptions(t *testing.T) {
	const upper = "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 6\n"
	for _, c := range []struct {
		text    string
		options formats.Options
		want    string
	}{
		{upper, formats.Options{}, "2: 1-2=6"},
		{upper, formats.Options{Meaning: formats.AsQuadraticForm}, "2: 1-2=3"},
		{upper, formats.Options{Meaning: formats.AsSymmetricMatrix}, "must be symmetric"},
		{"p qubo 0 2 0 1\n0 1 -3\n", formats.Options{Meaning: formats.AsQuadraticForm}, "2: 0-1=-1.5"},
		{"\xc0 \xc1\n", formats.Options{Encoding: "cp1251"}, "2: А-Б=1"},
		{"a b\n", formats.Options{Encoding: "morse"}, "unknown encoding"},
		{",a,b\n0,0,4\n1,4,0\n", formats.Options{Format: formats.Dense}, "2: 0-1=4"},
		{gzipped(strings.Repeat("1 2\n", 1000)), formats.Options{MaxUnpacked: 3999}, "--max-unpacked"},
		{"200000 1\n1 2 1\n", modest, ":1: too large"},
		{strings.Repeat("1 2\n", 3e6), modest, "too large"},
	} {
		g, err := formats.ReadGraph(strings.NewReader(c.text), "f", c.options)
		if err == nil && spell(g) != c.want || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.80q: got %v and %v, want %s", c.text, g, err, c.want)
		}
	}
}

// scipyScript saves a matrix in each layout of .npz, and prints each file as SciPy reads it: its shape, then its rows.
const scipyScript = `import sys, numpy as np, scipy.io, scipy.sparse as sp
folder, paths = sys.argv[1], sys.argv[2:]
a = sp.random(9, 9, 0.3, random_state=1)
for layout in "csr", "csc", "coo", "dia", "bsr":
    paths.append(f"{folder}/{layout}.npz")
    sp.save_npz(paths[-1], a.tobsr((3, 1)) if layout == "bsr" else a.asformat(layout))
for path in paths:
    m = sp.load_npz(path) if path.endswith("npz") else scipy.io.mmread(path)
    m = m.toarray() if sp.issparse(m) else m
    print(path, int(np.iscomplex(m).any()), *m.shape, *map(repr, m.real.astype(float).ravel().tolist()), sep="\t")
`

func TestMatricesAgreeWithSciPy(t *testing.T) {
	files := Must(filepath.Glob(filepath.Join(Shared(t, "formats/mtx"), "*")))
	// SciPy's reader takes neither bare CR nor a free-format banner.
	files = slices.DeleteFunc(files, func(path string) bool {
		return strings.Contains(path, "windows_") || strings.Contains(path, "freeformat")
	})
	output, err := exec.Command(Python(t, "scipy"), append([]string{"-c", scipyScript, t.TempDir()}, files...)...).CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	for line := range strings.Lines(string(output)) {
		fields := strings.Split(strings.TrimSpace(line), "\t")
		content, cols := Must(os.ReadFile(fields[0])), Must(strconv.Atoi(fields[3]))
		at := func(i, j int) float64 { return Must(strconv.ParseFloat(fields[4+i*cols+j], 64)) }
		p, err := formats.ReadPoints(bytes.NewReader(content), fields[0], formats.PointColumns{ID: "none"}, formats.Options{})
		if (err != nil) != (fields[1] == "1") {
			t.Errorf("%s: %v, and SciPy finds it complex: %s", fields[0], err, fields[1])
		}
		if err != nil {
			continue
		}
		for k := range fields[4:] {
			if got := p.Coordinates.At(k/cols, k%cols); got != at(k/cols, k%cols) {
				t.Errorf("%s: entry %d is %v, and SciPy has %v", fields[0], k, got, at(k/cols, k%cols))
			}
		}
		g, err := formats.ReadGraph(bytes.NewReader(content), fields[0], formats.Options{Meaning: formats.AsQuadraticForm})
		if (err != nil) != (fields[2] != fields[3] || strings.Contains(fields[0], "skew")) {
			t.Errorf("%s, of the shape %s: %v", fields[0], fields[2:4], err)
		}
		if err != nil {
			continue
		}
		sums := map[[2]int]float64{}
		for _, e := range slices.Concat(g.Edges, g.Loops) {
			sums[[2]int{int(e.Row), int(e.Column)}] = e.Value
		}
		for k := range fields[4:] {
			if i, j := k/cols, k%cols; i <= j && math.Abs(sums[[2]int{i, j}]-(at(i, j)+at(j, i))/2) > 1e-15*math.Abs(at(i, j)) {
				t.Errorf("%s: the symmetric part has %v at (%d, %d)", fields[0], sums[[2]int{i, j}], i, j)
			}
		}
	}
}

// The counts are those that the files' own headers, or their publishers, state.
func TestPublicFiles(t *testing.T) {
	for name, want := range map[string]string{
		"formats/dimacs/brock200_2.clq": "200 9876", "formats/dimacs/johnson8-2-4.clq": "28 210", "formats/dimacs/myciel3.col": "11 20",
		"formats/dimacs/rome99.gr": "3353 4444", "formats/edgelist/wiki-Vote.txt": "7115 100762", "formats/edgelist/stag_test2.edgelist": "3 3",
		"formats/metis/4elt.graph": "15606 45878", "formats/metis/example_weighted.graph": "132 328", "formats/metis/lesmis.graph": "77 254",
		"formats/metis/polblogs.graph": "1490 16715", "formats/metis/test.mgraph": "766 1314", "formats/metis/tiny_03.graph": "7 11",
		"formats/mtx/windows_newlines.mtx": "3 0", "formats/mtx/nist_ex1_freeformat.mtx": "5 3",
		"graphs/karate.graph": "34 78", "graphs/football.gml": "115 613", "graphs/lastfm_edges.csv": "7624 27806", "graphs/cora.edges": "2708 5278",
	} {
		g := Must(formats.ReadGraph(bytes.NewReader(Must(os.ReadFile(Shared(t, name)))), name, formats.Options{}))
		if got := fmt.Sprint(g.Nodes.Len(), len(g.Edges)); got != want {
			t.Errorf("%s has %s vertices and edges, want %s", name, got, want)
		}
	}
}
