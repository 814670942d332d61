package formats_test

import (
	"fmt"
	"strings"
	"testing"

	. "github.com/entrosdp/entrosdp/internal/testgraph"
	"github.com/entrosdp/entrosdp/problems/formats"
)

const (
	graphMLSeed = `<?xml version='1.0' encoding='utf-8'?>
<graphml><key id="d0" for="edge" attr.name="weight"><default>4</default></key><key id="d1" for="node" attr.name="name"/>
<graph edgedefault="undirected"><node id="a"><data key="d1">Ann</data></node><node id="b"/><node id="c"/><node id="d"/>
<edge source="a" target="b"><data key="d0">0.5</data></edge><edge source="b" target="c"/></graph></graphml>`
	nodeLinkSeed  = `{"directed": false, "nodes": [{"id": 1}, {"id": [0, "a"]}, {"id": 5}], "links": [{"source": 1, "target": [0, "a"], "weight": 2}]}`
	adjacencySeed = "#script.py\n# GMT Thu Jan  1 00:00:00 2026\n# \n0 1 2\n1 2\n2\n3\n"
)

func TestWhatAListIsTakenFor(t *testing.T) {
	for _, c := range []struct{ text, want, note string }{
		{graphMLSeed, "4: a-b=0.5 b-c=4", "--names"},
		{nodeLinkSeed, "3: 1-(0, 'a')=2", ""},
		{adjacencySeed, "4: 0-1=1 0-2=1 1-2=1", ""},

		{"a #x\n#y #z\n#x #y\n# a remark\n", "4: a-#x=1 #x-#y=1 #y-#z=1", ""},
		{"source,target\n#go,#rust\n#rust,#zig\n", "3: #go-#rust=1 #rust-#zig=1", "header"},
		{"a,%b,1\n%b,//c,2\n//c,a,3\nd,a,1\n", "4: a-%b=1 a-d=1 a-//c=3 %b-//c=2", ""},
		{"1 2\n#2 3\n3 4\n", "4: 1-2=1 3-4=1", "look like rows"},
		{"#source,target\n1,2\n", "2: 1-2=1", ""},

		{"gene_a\tgene_b\nTP53\tMDM2\n", "2: TP53-MDM2=1", "header"},
		{"Player 1,Player 2,Round,Score\nAnn,Bo,1,3\n", "2: Ann-Bo=1", "no column is named weight"},
		{"gene1,gene2\ngene3,gene4\n", "4: gene1-gene2=1 gene3-gene4=1", ""},
		{"person,friend\nAnn,Bo\nBo,Cy\n", "5: person-friend=1 Ann-Bo=1 Bo-Cy=1", "--header yes"},
		{"source,target,2019\na,b,3\n", "2: a-b=3", `weights in "2019"`},
		{",0,1,2\n0,5,6,1.5\n1,6,7,2\n", "3: 5-6=1.5 6-7=2", "weights"},
		{"\"V1\" \"V2\" \"V3\"\n\"1\" 5 6 1.5\n\"2\" 6 7 2\n", "3: 5-6=1.5 6-7=2", "weights"},
		{"edge_id,who,whom,km\n7,a,b,3\n", "2: a-b=3", `weights in "km"`},
		{",source,target,score\n0,a,b,3\n", "2: a-b=3", `weights in "score"`},
		{"from,to,Created At\na,b,1700000000\n", "2: a-b=1", "a date"},
		{"from,to,EdgeID\na,b,7\n", "2: a-b=1", "an id"},
		{"from,to,travel_time\na,b,7\n", "2: a-b=7", "travel_time"},
		{"from,to,type\na,b,friend\n", "2: a-b=1", "holds text"},
		{"1 2 1700000000\n", "2: 1-2=1.7e+09", "looks like dates"},
		{"first user name,second user name,a b,c d\nAnn B C,Bo D E,x y z,3\n", "2: Ann B C-Bo D E=1", "columns"},

		{"1 2 1\n2 3 2\n3 4 2\n1 4 1\nTotal 6\n", "4: 1-2=1 1-4=1 2-3=2 3-4=2", "totals"},
		{",source,target,weight\n0,a,b,1\nTotal,a,b,1\n", "2: a-b=1", "totals"},
		{"sum part\nall total\n", "4: sum-part=1 all-total=1", ""},
		{"a,total,1\ntotal,b,2\n", "3: a-total=1 total-b=2", ""},

		{"a,\"b\r\nc\",1\r\nc,d,2\r\n", "4: a-b\nc=1 c-d=2", "line break"},
		{"\" the\nthe \"\n", `2: "-the=1`, "both directions"},
		{"('a', 1) ('b', 2) 3\n", "2: ('a', 1)-('b', 2)=3", ""},
		{`a b {'note': "'weight': 9", 'weight': np.float64(2.0)}`, "2: a-b=2", ""},
		{"5 2\n0 1 1\n1 4 2\n", "5: 0-1=1 1-4=2", ""},

		{"1 2 1\n2 3 1\n1 3 1\n", "3: 1-2=1 1-3=1 2-3=1", ""},
		{"1 2 3\n4 5 6\n7 8 9\n", "6: 1-2=3 4-5=6 7-8=9", "--format dense"},
		{"0 1 2\n1 0 3\n2 3 0\n", "3: 0-1=1 0-2=2 1-2=3", "3×3 matrix"},
		{"0 1 0 1\n1 0 1 0\n0 1 0 1\n1 0 1 0\n", "4: 0-1=1 0-3=1 1-2=1 2-3=1", ""},
		{"3 3 1\n2 1 3 1\n1 1 3 1\n1 1 2 1\n", "3: 1-2=1 1-3=1 2-3=1", ""},
		{",A,B\na,0,2\nb,2,0\n", "2: a-b=2", "header"},
		{";i;j;value\n0;1;2;1,5\n", "2: 1-2=1.5", "weights"},
		{"protein2,protein1\nTP53,MDM2\n", "2: TP53-MDM2=1", "header"},
		{",7,5\n7,0,2\n5,2,0\n", "2: 5-7=2", "header"},
		{"\"\",\"X1.a\",\"b.c\"\n\"1 a\",0,2\n\"b-c\",2,0\n", "2: 1 a-b-c=2", "header"},
	} {
		g, err := read(c.text, "")
		if err != nil {
			t.Errorf("%q: %v", c.text, err)
		} else if notes := strings.Join(g.Notes, "\n"); spell(g) != c.want || !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
			t.Errorf("%q: got %s and %q, want %s and %q", c.text, spell(g), notes, c.want, c.note)
		}
	}
}

func TestWhatIsNoGraphIsRefusedByName(t *testing.T) {
	for text, want := range map[string]string{
		"version https://git-lfs.github.com/spec/v1\noid sha256:ab\nsize 1\n": "Git LFS",
		"\n\n<!DOCTYPE html>\n<html lang=en>\n":                               "HTML",
		"404: Not Found":                                                      "error message",
		"<?xml version='1.0'?>\n<gexf version='1.2'>\n":                       "GEXF",
		"*Vertices 2\n1 a\n":                                                  "Pajek",
		"graph G {\na -- b\n}\n":                                              "Graphviz",
		"NAME m\nROWS\n N obj\n":                                              "MPS",
		"[(1, 2), (2, 3)]":                                                    "list",
		"DIMODBQM\x02\x00":                                                    "dimod's binary file",
		"\x80\x04\x95":                                                        "pickle",
		"instance,cut,seconds\nG1,11624,0.5\nG2,11620,0.7\nG3,11622,0.6\n": "measurements or results",
		"0.5 1.25\n0.7 3.5\n1.1 2.25\n1.5 0.1\n":                           "measurements or results",
		"name,a,b,c,d\nw,1,2,3,4\nx,1,2,3,4\ny,1,2,3,4\nz,1,2,3,4\n":       "different names",
		",a,b,c\na,n/a,6,0\nb,0,1,5\nc,0,0,3\n":                            `the value "n/a"`,
		",a,b,c\na,2,6,\nb,0,1,\nc,0,0,\n":                                 "nor a square matrix",
		"```json\n{\"nodes\": []}\n```\n":                                  "within a Markdown fence",
		"// saved\n{\"nodes\": []}\n":                                      "JSON below a comment",
		",a,b\na,2,6\nb,0,1\nc,0,0\n":                                      "nor a square matrix",
		"4 2\n0 1 1\n1 4 2\n":                                              "the vertex 0 occurs and so does 4",
	} {
		if _, err := read(text, ""); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestHeaderSettlesTheFirstRow(t *testing.T) {
	for text, want := range map[string][2]string{
		"0,1,2\n5,6,7\n":       {"2: 5-6=7", "4: 0-1=2 5-6=7"},
		"from,to\na,b\n":       {"2: a-b=1", "4: from-to=1 a-b=1"},
		"4 3\n1 2\n1 3\n2 4\n": {"4: 1-2=1 1-3=1 2-4=1", "4: 1-2=1 1-3=1 2-4=1 3-4=1"},
		"5 1\n1 2 7\n":         {"5: 1-2=7", "3: 1-2=7 1-5=1"},
	} {
		for i, header := range []formats.Header{formats.WithHeader, formats.WithoutHeader} {
			if got := spell(Must(readAs(text, formats.Options{Header: header}))); got != want[i] {
				t.Errorf("%q with the header %s: got %s, want %s", text, header, got, want[i])
			}
		}
	}
	for header, want := range map[formats.Header]int{formats.WithHeader: 2, formats.WithoutHeader: 3} {
		for _, text := range []string{"0,1,2\n5,6,7\n1,1,1\n", "7,3,2\n5,6,7\n1,1,1\n"} {
			if p := Must(formats.ReadPoints(strings.NewReader(text), "p", formats.PointColumns{}, formats.Options{Header: header})); p.Nodes.Len() != want {
				t.Errorf("%q with the header %s has %d points", text, header, p.Nodes.Len())
			}
		}
	}
}

func TestLongTables(t *testing.T) {
	for _, n := range []int{11, 70, 300} {
		header, labelled, plain := "", "", ""
		for i := range n {
			row := strings.Repeat(",0.125", i) + ",0" + strings.Repeat(",0.125", n-1-i) + "\n"
			header += fmt.Sprint(",node", i+1)
			labelled += fmt.Sprint("node", i+1, row)
			plain += row[1:]
		}
		for _, text := range []string{plain, header + "\n" + labelled, fmt.Sprintln(n) + plain, labelled} {
			if g, err := read(text, ""); err != nil || g.Nodes.Len() != n || len(g.Edges) != n*(n-1)/2 {
				t.Errorf("%.40q of %d rows: %v", text, n, err)
			}
		}
	}
}

func TestAWideListWithMoreNumbersThanHeadings(t *testing.T) {
	const header = "source,target,c,d,e,f,g,h,k,l\n"
	const row = "1,2,3,4,5,6,7,8,9,10"
	for _, rows := range []string{strings.Repeat(row+",11\n", 11), strings.Repeat(row+"\n", 9) + row + ",11,12\n"} {
		g, err := read(header+rows, "")
		if err != nil || spell(g) != "2: 1-2=1" {
			t.Errorf("%q: got %+v and %v", rows, g, err)
		}
	}
}

func TestNamesReachResultsAndLabels(t *testing.T) {
	const gml = `graph [ node [ id 0 label "Bo" ] node [ id 1 label "#Al" ] edge [ source 0 target 1 ] ]`
	for _, names := range []bool{false, true} {
		options := formats.Options{Names: names}
		points := Must(formats.ReadPoints(strings.NewReader(",name,x\n0,Bo,1.5\n1,\"#Al\",2.5\n"), "p", formats.PointColumns{}, options))
		for _, nodes := range []formats.Nodes{Must(readAs(gml, options)).Nodes, points.Nodes} {
			if got := nodes.ID(0); (got == "Bo") != names {
				t.Errorf("with names %v the first id is %s", names, got)
			}
			for _, text := range []string{"node,label\n#Al,x\nBo,y\n", "0,y\n1,x\n"} {
				if labels, _, err := formats.ReadLabels(strings.NewReader(text), "l", nodes, options); fmt.Sprint(labels) != "[0 1]" {
					t.Errorf("%q with names %v: got %v and %v", text, names, labels, err)
				}
			}
		}
	}
	if _, err := readAs(strings.Replace(gml, "#Al", "Bo", 1), formats.Options{Names: true}); !strings.Contains(fmt.Sprint(err), "two vertices") {
		t.Errorf("a repeated name gave %v", err)
	}
}
