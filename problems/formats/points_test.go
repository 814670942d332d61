package formats_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/problems/formats"
)

func npyFile(header, data string) string {
	return "\x93NUMPY\x01\x00" + string([]byte{byte(len(header)), 0}) + header + data
}

func TestReadingPoints(t *testing.T) {
	const two = "[[1.5 2] [3 -4]] []"
	for text, c := range map[string]struct {
		columns formats.PointColumns
		want    string
	}{
		"1.5,2\n3,-4\n": {want: two},
		"\ufeffMy data\r\nx;y;\r\n1,5;2;\r\n\r\n3;-4;":   {want: two},
		" 1.5   2\n 3e0\t-4\n":                           {want: two},
		",0,1\n0,1.5,2\n1,3,-4\n":                        {want: two},
		"ID,x,y,city\n7,1.5,2,Åre\n9,3,-4,\"Ré, Île\"\n": {want: two},
		"7,1.5,2\n9,3,-4\n":                              {formats.PointColumns{ID: "1"}, two},
		"id,x\n7,1\n9,3\n":                               {formats.PointColumns{ID: "none"}, "[[7 1] [9 3]] []"},
		"1,0,0\n2,0,1\n3,1,0\n4,1,1\n5,2,2\n":            {want: "[[0 0] [0 1] [1 0] [1 1] [2 2]] []"},
		"x,Kind\n1,b\n2,a\n3,b\n4,\n":                    {formats.PointColumns{Label: "kind"}, "[[1] [2] [3] [4]] [0 1 0 -1]"},
		"x,y\n1,2\n":                                     {formats.PointColumns{Label: "z"}, `p: there is no column "z"; the header has: x, y`},
		"1,2\n3,NaN\n":                                   {want: `p:2: the value "NaN" in column 2 is not finite`},
		"1,n/a\n3,4\n":                                   {want: `p:1: the value "n/a" in column 2 is not a number`},
		"1,2\n#N/A,4\n5,6\n":                             {want: `p:2: the value "#N/A" in column 1 is not a number`},
		"1,2\n3,4\n5\n":                                  {want: `p:3: expected 2 fields like the other rows, found 1 in "5"`},
		"a,1,\"b\nc,2,d\n":                               {want: `p:1: the quote in "\"b" is not closed`},
		"x,note,y\n1.5,\"a\n3,b,4\",2\n3,c,-4\n":         {want: two},
		"country,2019,2020\nFR,1.5,2\nDE,3,-4\n":         {want: two},
		"CustomerID,Home town,x,y\n7,Port of Stone,1.5,2\n9,A 1 2,3,-4\n": {want: two},
		"Sample No.,x,y\n7,1.5,2\n9,3,-4\nTotal,4.5,-2\n":                 {want: two},
		"refractive index,lipid\n1.5,2\n3,-4\n":                           {want: two},
		"a,b\nc,d\n":                                                      {want: "p: no column of numbers is left for the coordinates"},
		npyFile("{'descr': '>i2', 'fortran_order': True, 'shape': (2, 2), }", "\x00\x01\x00\x03\x00\x02\xff\xfc"): {want: "[[1 2] [3 -4]] []"},
		npyFile("{'descr': '|u1', 'fortran_order': False, 'shape': (4000000000, 9), }", "ab"):                     {want: "p: the header promises 4000000000×9 numbers, and the file holds 2"},
	} {
		p, err := formats.ReadPoints(strings.NewReader(text), "p", c.columns, formats.Options{})
		got := fmt.Sprint(err)
		if err == nil {
			var rows [][]float64
			for i := range p.Nodes.Len() {
				rows = append(rows, mat.Row(nil, i, p.Coordinates))
			}
			got = fmt.Sprint(rows, p.Labels)
		}
		if got != c.want {
			t.Errorf("%q: got %s, want %s", text, got, c.want)
		}
	}
}

func TestCoordinatesReadBack(t *testing.T) {
	c := formats.Coordinates{Nodes: Must(read(`"a,b" c`, "")).Nodes, Dim: 2, EachRow: func(visit func(int, []float32) error) error {
		if err := visit(0, []float32{0.5, -2}); err != nil {
			return err
		}
		return visit(1, []float32{3, 0x1p-9})
	}}
	var text, array bytes.Buffer
	if c.WriteCSV(&text) != nil || c.WriteNPY(&array) != nil || (array.Len()-16)%64 != 0 {
		t.Fatalf("wrote %q and %q", &text, &array)
	}
	for _, file := range []*bytes.Buffer{&text, &array} {
		if got := Must(formats.ReadPoints(file, "", formats.PointColumns{}, formats.Options{})).Coordinates; !mat.Equal(got, mat.NewDense(2, 2, []float64{0.5, -2, 3, 0x1p-9})) {
			t.Errorf("got %v", mat.Formatted(got))
		}
	}
}

func TestReadingLabels(t *testing.T) {
	nodes := Must(read("3 1\n1 2 1\n", "")).Nodes
	for text, want := range map[string]string{
		"node,team\n3,red\n1,blue\n2,red\n":                        "[1 0 0] 0",
		"1 5\n3 5.0\n9 2\n":                                        "[0 -1 0] 1",
		"team\nred\nblue\nred\n":                                   "[1 2 1] 1",
		"Label;ID\nred;3\nblue;1\n":                                "[1 -1 0] 0",
		"Teams\n,age,class,node\n0,9,a,2.0\n1,8,,1.0\n2,7,b,3.0\n": "[-1 0 1] 1",
		"id,label\n1,\n2,\n3,\n":                                   "l: no vertex has a label",
		"id,label\nx,a\n":                                          `l: the column "id" has no id of a vertex, such as "1"`,
		"id,label\n1,a,b\n":                                        `l:2: expected an id and a label, found 3 fields in "1,a,b"`,
		"Id,Label,modularity_class\n1,Ann,0\n":                     `l:1: the header "Id,Label,modularity_class" leaves open which two columns are meant: keep only that of the ids and that of the labels`,
		"1,\"a\n2,b\"\n3,c\n":                                      "[0 -1 1] 1",
		"1,\"a\n2,b\n3,c\n":                                        `l:1: the quote in "\"a" is not closed`,
		"1,Jose\u0301\n2,Jos\u00e9\n":                              "[0 0 -1] 0",
		"a\nb\n":                                                   "l: there are 2 labels for 3 vertices",
		"0 a\n1 a\n2 b\n":                                          "l: the ids here count from 0, and those of the graph from 1",
		"1 a\n1 b\n":                                               `l:2: the vertex "1" comes twice`,
	} {
		labels, notes, err := formats.ReadLabels(strings.NewReader(text), "l", nodes, formats.Options{})
		if got := fmt.Sprint(labels, len(notes)); got != want && fmt.Sprint(err) != want {
			t.Errorf("%q: got %s and %v, want %s", text, got, err, want)
		}
	}
}

func TestReadingAssignments(t *testing.T) {
	nodes := Must(read("2 1\n1 2 1\n", "")).Nodes
	for text, want := range map[string]string{
		"2 0\n1 1\n":                         "[ ] [1 0]",
		"My cut\nSide;Node\n0;2\n1;1\n":      "[node side] [1 0]",
		",node,spin,note\n0,1,-1,x\n1,2,1\n": "[node spin] [-1 1]",
		"node,side\n1,n/a\n2,1\n":            `s:2: expected an id and a value, found "1,n/a"`,
	} {
		a, err := formats.ReadAssignment(strings.NewReader(text), "s", nodes, formats.Options{})
		if got := fmt.Sprint(a.Header, a.Values); err == nil && got != want || err != nil && err.Error() != want {
			t.Errorf("%q: got %s and %v, want %s", text, got, err, want)
		}
	}
}
