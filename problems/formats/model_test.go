package formats_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/problems/formats"
)

// quboFiles all hold −2a + b − 3c − 6ab + 5bc, some with the constant 10, and with the variables in that order.
var quboFiles = map[string]string{
	"coo":         "# vartype=BINARY\n0 0 -2.000000\n0 1 -4.000000\n1 0 -2.000000\n1 1 1.000000\n1 2 5.000000\n2 2 -3.000000\n",
	"qs":          "# ObjectiveOffset 10\n3 5\n1 1 -2\n1 2 -3\n2 2 1\n2 3 2.5\n3 3 -3\n",
	"dict":        "# by hand\nQ = {('a', 'a'): -2, ('a', 'b'): -4, ('b', 'a'): -2,  # both count\n ('b',): 1, ('b', \"c\"): 5e0,\n ('c', 'c'): -3, (): 10,}\n",
	"tuple":       "(defaultdict(<class 'float'>, {((0, 1), (0, 1)): np.float64(-2.0), ((0, 1), (np.int64(0), 2)): -6, ((0, 2), (0, 2)): 1, ((0, 2), 'c'): 5, ('c', 'c'): -3}), 10.0)",
	"string keys": `{"()": 10, "(0,)": -2, "(0, 1)": -6, "1,1": 1, "(1, 2)": 5, "(2, 2)": -3}`,
	"dimod": `{"type": "BinaryQuadraticModel", "variable_labels": ["a", ["b", 1], "c"], "variable_type": "BINARY", "offset": 10.0,
"linear_biases": [-2.0, 1.0, -3.0], "quadratic_biases": [-6.0, 5.0], "quadratic_head": [0, 1], "quadratic_tail": [1, 2]}`,
	"bqpjson": `{"version": "1.0.0", "id": 0, "metadata": {}, "variable_ids": [3, 8, 9], "variable_domain": "boolean", "scale": 0.5, "offset": 20,
"linear_terms": [{"id": 3, "coeff": -4}, {"id": 8, "coeff": 2}, {"id": 9, "coeff": -6}],
"quadratic_terms": [{"id_tail": 8, "id_head": 3, "coeff": -12}, {"id_tail": 8, "id_head": 9, "coeff": 10}]}`,
	"lp": "\\ a remark\nMinimize\n obj: - 2 a + b - 3 c + [ - 12 a * b\n + 10 b * c ] / 2 + 10\nSubject To\nBinary\n a b c\nEnd\n",
	"gurobi": "Minimize\n -2x[0,1] + 2 b - 3 c(1) + 10 Constant\n - [ 12 x[0,1] * b + 2 b ^2 - 1e1 b*c(1)]/2\nSubject To\nBounds\n Constant = 1\n 0 <= b <= 1\n" +
		"Binaries\n x[0,1] c(1)\nGenerals\n b\nEnd\n",
	"qplib":             "QPLIB_0\nQBN\nminimize\n3 # variables\n3 # terms\n2 1 -12.0\n3 2 10\n2 2 8\n-3 # default\n1\n1 -2\n10.0 # constant\n1.79769313486232E+308\n0\n0\n0\n0\n1 # names\n2 x[0,1]\n0\n",
	"qplib of integers": "! a remark\nname\nQIB\nMinimize\n3 variables\n2\n2 1 -12\n3 2 10\n0\n3\n1 -2\n2 1\n3 -3\n0\n1e20\n0\n0\n1\n0\n0\n0\n0\n0\n0\n0\n",
	"orlib":             " 2\n 3 5\n 1 1 -2\n 1 2 -3\n 2 2 1\n 2 3 2.5\n 3 3 -3\n 2 1\n 1 2 7\n",
	"qbsolv":            "p qubo 0 3 3 2\n0 0 -2\n1 1 1\n2 2 -3\n0 1 -6\n1 2 5\n",
	"mat":               "3\n-2 -3 0\n-3 1 2.5\n0 2.5 -3\n",
	"table":             "-2 -6 0\n0 1 5\n0 0 -3\n",
	"pandas":            ",c,a,b\na,0,-2,-6\nb,5,0,1\nc,-3,0,0\n",
	"R":                 "\"V1\" \"V2\" \"V3\"\n\"1\" -2 -6 0\n\"2\" 0 1 5\n\"3\" 0 0 -3\n",
	"totals":            "item,a,b,c,Total\na,-2,-6,0,-8\nb,0,1,5,6\nc,0,0,-3,-3\nTotal,-2,-5,2,-5\n",
}

// spinFiles all hold −2ab + 3bc + a/2 + 2c, some with the constant 10.
var spinFiles = map[string]string{
	"coo":          "# vartype=SPIN\n0 0 0.5\n0 1 -3\n1 0 1\n1 2 3\n2 2 2\n",
	"fields last":  "1 2 -2\n2 3 3\n1 0.5\n3 2\n",
	"fields first": "3 2\n1 0.5\n1 2 -2\n3 1 0\n2 3 3\n2 1 -2\n",
	"named fields": "a 0.5\na b -2\nb c 3\nc 2\n",
	"header":       "3 2\n1 2 -2\n2 3 3\n1 0.5\n3 2\n",
	"tuple":        "({'a': 0.5, 'b': 0, 'c': 2}, {('a', 'b'): -2, ('c', 'b'): 3}, 10)",
	"bqpjson": `{"variable_ids": [0, 1, 2], "variable_domain": "spin", "scale": 1, "offset": 10, "linear_terms": [{"id": 0, "coeff": 0.5}, {"id": 2, "coeff": 2}],
"quadratic_terms": [{"id_tail": 0, "id_head": 1, "coeff": -2}, {"id_tail": 1, "id_head": 2, "coeff": 3}]}`,
}

func readAs(text string, options formats.Options) (*formats.Graph, error) {
	return formats.ReadGraph(strings.NewReader(text), "f", options)
}

// terms spells a graph by the indices of its vertices.
func terms(g *formats.Graph) (text string) {
	for _, e := range slices.Concat(g.Edges, g.Loops) {
		if e.Value != 0 {
			text += fmt.Sprintf(" %d%d=%v", e.Row, e.Column, e.Value)
		}
	}
	return fmt.Sprint(g.Nodes.Len(), text)
}

func TestModelsInEachFormatAndSpelling(t *testing.T) {
	check := func(files map[string]string, meaning formats.Meaning, want string, withConstant ...string) {
		for name, text := range files {
			offset := 0.0
			if slices.Contains(withConstant, name) {
				offset = 10
			}
			for spelling, saved := range resaved(text) {
				g, err := readAs(saved, formats.Options{Meaning: meaning})
				mayRefuse := strings.HasPrefix(spelling, "?") && errors.As(err, new(*formats.Error))
				if !mayRefuse && (err != nil || terms(g) != want || g.Offset != offset || (g.Sense == formats.Maximize) != (name == "orlib")) {
					t.Errorf("%s, %s: got %+v and %v, want %s", name, spelling, g, err, want)
				}
			}
		}
	}
	check(quboFiles, formats.AsQuadraticForm, "3 01=-3 12=2.5 00=-2 11=1 22=-3", "qs", "dict", "tuple", "string keys", "dimod", "bqpjson", "lp", "gurobi", "qplib")
	check(spinFiles, formats.AsSpinModel, "3 01=-2 12=3 00=0.5 22=2", "tuple", "bqpjson")
}

// resaved returns a text as editors and spreadsheets leave it. A spelling that is marked with ? may be refused.
func resaved(text string) map[string]string {
	return map[string]string{
		"as it is":    text,
		"CR":          strings.ReplaceAll(text, "\n", "\r"),
		"Windows":     "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"),
		"UTF-16":      Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)),
		"gzip":        gzipped(text),
		"empty rows":  "\n" + strings.ReplaceAll(text, "\n", "\n\n"),
		"?capitals":   strings.ToUpper(text),
		"?tabs":       strings.ReplaceAll(text, " ", "\t"),
		"?semicolons": strings.ReplaceAll(strings.ReplaceAll(text, "\n ", "\n"), " ", ";"),
		"?quotes":     `"` + strings.NewReplacer(" ", `","`, "\n", "\"\n\"").Replace(strings.TrimSpace(text)) + `"`,
	}
}

func TestModelsThatAreRefused(t *testing.T) {
	lp := func(old, replacement string) string { return strings.Replace(quboFiles["gurobi"], old, replacement, 1) }
	qplib := func(old, replacement string) string {
		return strings.Replace(quboFiles["qplib of integers"], old, replacement, 1)
	}
	dimod := func(old, replacement string) string { return strings.Replace(quboFiles["dimod"], old, replacement, 1) }
	deep := strings.Repeat("[", 1e6)
	for text, want := range map[string]string{
		lp("To\n", "To\n cap: b + c(1) <= 1\n"):             `f:5: the model has the constraint "cap"`,
		lp("To\n", "To\n b <= 1\n"):                         `the constraint "b <= 1"`,
		lp("b <= 1", "b <= 2"):                              `f:2: the variable "b" is an integer from 0 to 2`,
		lp(" c(1)\nGen", "\nGen"):                           `the variable "c(1)" is continuous`,
		lp(" Constant = 1\n", " Constant = 1\n c(1) = 1\n"): `the bounds of "c(1)" fix it`,
		lp("]/2", "]"):                                      "expected / 2",
		lp("^2", "^3"):                                      "expected the power 2",
		lp("* b", "* b * c(1)"):                             "after a product of two variables",
		lp("End\n", "End\nMinimize\n"):                      "nothing after End",
		qplib("QIB", "QIL"):                                 "the model has constraints",
		qplib("QIB", "QCB"):                                 "variable 1 is continuous",
		qplib("\n1\n0\n0\n0\n", "\n1\n1\n2 7\n0\n0\n"):      "variable 2 is an integer from 0 to 7",
		qplib("3 variables", "9999999999"):                  "announces 9999999999 vertices",
		qplib("\n2\n2 1", "\n999999999999\n2 1"):            "expected 3 field(s) for the quadratic terms",
		quboFiles["qplib"][:60]:                             "the file ends before",
		dimod("BinaryQuadraticModel", "SampleSet"):          `JSON of the type "SampleSet"`,
		dimod(`"BINARY"`, `"INTEGER"`):                      `variable_type is "INTEGER"`,
		dimod(`"BINARY"`, `"SPIN"`):                         "an Ising model",
		dimod("[1, 2]", "[1, 3]"):                           "interaction 1 joins 1 and 3",
		dimod("-6.0", "null"):                               `the value "null" is not a number`,
		dimod("10.0", "null"):                               `the value "null" is not a number`,
		dimod("-6.0", "NaN"):                                "f:2: this JSON is damaged",
		dimod(`"c"`, `"a"`):                                 "belongs to two variables",
		dimod(`"c"`, deep):                                  "max depth",
		`{"a": 1}`:                                          "neither a model from dimod",
		"{(0, 1): 1,\n (0, 1): 2}":                          "f:2: in a Python dict, the term of \"0\" and \"1\" comes twice",
		"{(0, 1, 2): 1}":                                    "has 3 variables",
		"{(0, 1): 1, ('0', 2): 1}":                          "is a string in one place",
		"{(0, 1): 1, (1, 2): 2":                             "the text ends",
		"{(0, 1): nan}":                                     "is not finite",
		"{0: {1: 2}}":                                       "is a dict, and must be a number",
		"{(0, 1): 1, " + deep:                               "nested more than",
		"# vartype=INTEGER\n0 1 2\n":                        "must be BINARY or SPIN",
		spinFiles["coo"]:                                    "an Ising model, whose variables are spins (±1): use entrosdp ising",
		"# ObjectiveOffset ten\n2 1\n1 2 3\n":               `the offset "ten" is not a number`,
		"2\n3 1\n1 2 3\n":                                   "of problem 2",
		"99999999999\n3 99999999999\n1 2 3\n":               "promises 99999999999 entries",
		"<graphml>" + strings.Repeat("<a>", 1e5):            "nested more than",
	} {
		_, err := readAs(text, formats.Options{Meaning: formats.AsQuadraticForm})
		if !errors.As(err, new(*formats.Error)) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.200q: got %.300v, want %s", text, err, want)
		}
	}
	for _, name := range []string{"coo", "qs", "tuple", "dimod", "bqpjson", "lp", "qplib", "orlib", "qbsolv"} {
		if _, err := readAs(quboFiles[name], formats.Options{Meaning: formats.AsSpinModel}); !strings.Contains(fmt.Sprint(err), "use entrosdp qubo") {
			t.Errorf("%s as a spin model: %v", name, err)
		}
		if g, err := readAs(quboFiles[name], formats.Options{}); !strings.Contains(fmt.Sprint(g, err), "entrosdp qubo") {
			t.Errorf("%s as a graph: %v, %v", name, g, err)
		}
	}
}

func TestPairsAndInstances(t *testing.T) {
	const list, upper = "1 2 6\n2 3 4\n3 2 2\n3 4 2\n", "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 6\n"
	for _, c := range []struct {
		text       string
		options    formats.Options
		want, note string
	}{
		{list, formats.Options{}, "4 01=6 12=3 23=2", "the mean of the two weights, and counts twice"},
		{list, formats.Options{Pairs: formats.Twice}, "4 01=6 12=3 23=2", "the mean"},
		{list, formats.Options{Pairs: formats.Once}, "4 01=3 12=3 23=1", "both lines count"},
		{list, formats.Options{Format: formats.COO}, "4 01=3 12=3 23=1", "their weights add"},
		{"0 1 6.000000\n", formats.Options{}, "2 01=6", "--pairs once"},
		{"# vartype=BINARY\n0 1 6\n", formats.Options{Pairs: formats.Twice}, "2 01=6", ""},
		{upper, formats.Options{Pairs: formats.Twice}, "2 01=6", "not symmetric"},
		{"{(0, 1): 6}", formats.Options{Pairs: formats.Twice}, "2 01=3", "--pairs has no effect"},
		{"{(0, 1): 6}", formats.Options{Header: formats.WithHeader}, "2 01=3", "--header has no effect"},
		{"{(0, 1): 6}", formats.Options{Instance: 2}, "2 01=3", "--instance has no effect"},
		{"{(0, 1): 6}", formats.Options{Names: true}, "2 01=3", "--names has no effect"},
		{quboFiles["orlib"], formats.Options{Instance: 2}, "2 01=7", ""},
	} {
		c.options.Meaning = formats.AsQuadraticForm
		g := Must(readAs(c.text, c.options))
		if notes := strings.Join(g.Notes, "\n"); terms(g) != c.want || !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
			t.Errorf("%q with %+v: got %s and %q, want %s and %q", c.text, c.options, terms(g), notes, c.want, c.note)
		}
	}
}

func TestAGraphWithoutWeightsIsASpinModelWithoutFields(t *testing.T) {
	for _, text := range []string{"1 2\n2 3\n", "1.0 2.0\n2.0 3.0\n", "1 2 {}\n2 3 {'weight': 1}\n"} {
		if got := terms(Must(readAs(text, formats.Options{Meaning: formats.AsSpinModel}))); got != "3 01=1 12=1" {
			t.Errorf("%q: got %s", text, got)
		}
	}
	if _, err := readAs("3 2\n1 2 1\n2 3", formats.Options{Meaning: formats.AsSpinModel}); !strings.Contains(fmt.Sprint(err), "cut off") {
		t.Errorf("a file that is cut off gave %v", err)
	}
}
