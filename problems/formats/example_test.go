package formats_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/entrosdp/entrosdp/problems/formats"
)

func ExampleReadGraph() {
	g, err := formats.ReadGraph(strings.NewReader("from;to;weight\nAnn;Bo;0,5\nBo;Cy;2\n"), "friends.csv", formats.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, e := range g.Edges {
		fmt.Println(g.Nodes.ID(int(e.Row)), g.Nodes.ID(int(e.Column)), e.Value)
	}
	// Output:
	// Ann Bo 0.5
	// Bo Cy 2
}
