package formats

import "encoding/json"

// nodeLinkFile has its edges under either of two keys, by the version of NetworkX.
type nodeLinkFile struct {
	Directed bool `json:"directed"`
	Nodes    []struct {
		ID json.RawMessage `json:"id"`
	} `json:"nodes"`
	Links []jsonEdge `json:"links"`
	Edges []jsonEdge `json:"edges"`
}

type jsonEdge struct {
	Source json.RawMessage `json:"source"`
	Target json.RawMessage `json:"target"`
	Weight json.RawMessage `json:"weight"`
}

func (l *lines) readNodeLink(f nodeLinkFile) (*Graph, error) {
	if f.Links == nil && f.Edges == nil {
		return nil, l.fault(0, `this JSON has "nodes", but neither "edges" nor "links"`)
	}
	l.layout = "node-link JSON"
	net := &network{lines: l, directed: f.Directed}
	for _, node := range f.Nodes {
		if err := net.addNode(0, string(jsonID(node.ID)), ""); err != nil {
			return nil, err
		}
	}
	for _, e := range append(f.Links, f.Edges...) {
		if err := net.addEdge(0, string(jsonID(e.Source)), string(jsonID(e.Target)), string(e.Weight)); err != nil {
			return nil, err
		}
	}
	return net.graph()
}
