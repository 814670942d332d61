package formats

import (
	"fmt"
	"slices"
)

// Every reading ends with an account of itself: one line on how the file was understood, and a note on each option
// that had no part. A model that is not of the kind that the caller has asked for is refused here.

// account is what the readers leave for that.
type account struct {
	layout   string // the format and the columns, in words
	counting string // how pairs count, in words
	heeded   struct{ header, pairs, instance bool }
	// dependsOnMeaning says that another [Meaning] would have given another matrix.
	dependsOnMeaning bool
}

// Domain is the values that the variables of a model take. It is empty if the file does not say.
type Domain string

// The domains.
const (
	Binary Domain = "binary"
	Spin   Domain = "spin"
)

// Sense is the direction in which an objective is optimized. It is empty if the file does not say.
type Sense string

// The senses.
const (
	Minimize Sense = "minimize"
	Maximize Sense = "maximize"
)

// finish completes a graph that a reader of the given format has returned.
func (s *source) finish(g *Graph, format Format) (*Graph, error) {
	if err := s.checkDomain(g, format); err != nil {
		return nil, err
	}
	nodes, err := s.chooseIDs(g.Nodes)
	if err != nil {
		return nil, err
	}
	s.noteIdleOptions()
	g.Nodes = nodes
	g.Notes = s.notes
	g.DependsOnMeaning = s.dependsOnMeaning || g.Unsymmetric || g.Domain != ""
	g.Reading = s.reading()
	if g.Offset != 0 {
		g.Reading += fmt.Sprintf("; the constant is %v", g.Offset)
	}
	return g, nil
}

func (a account) reading() string { return a.layout + "; " + a.counting }

// checkDomain refuses a model that the caller would take for something else.
func (s *source) checkDomain(g *Graph, format Format) error {
	model, command := "a QUBO, whose variables are binary (0 or 1)", "qubo"
	if g.Domain == Spin {
		model, command = "an Ising model, whose variables are spins (±1)", "ising"
	}
	switch {
	case g.Domain == "", g.Domain == Binary && s.Meaning == AsQuadraticForm, g.Domain == Spin && s.Meaning == AsSpinModel:
		return nil
	case s.Meaning == AsQuadraticForm || s.Meaning == AsSpinModel:
	case slices.Contains([]Format{"", COO, EdgeList, Gset, QBSolv}, format): // whose lines are those of a graph too
		s.note("the file holds %s, and its lines were read as a graph; entrosdp %s solves the model", model, command)
		g.Offset = 0
		return nil
	}
	return s.fault(0, "the file holds %s: use entrosdp %s, or verify --problem %[2]s", model, command)
}

// chooseIDs heeds [Options.Names], or tells of it.
func (s *source) chooseIDs(nodes Nodes) (Nodes, error) {
	names := nodes.labels
	if names == nil {
		names = nodes.aliases
	}
	switch {
	case s.Names && names == nil:
		s.note("--names has no effect, since the file has no names beside its ids")
	case s.Names:
		named, err := nodes.renamed(names)
		return named, s.withName(err)
	case nodes.labels != nil:
		s.note("results are written under ids such as %s; --names writes the file's names, such as %s",
			nodes.ID(0), excerpt([]byte(names[0])))
	}
	return nodes, nil
}

func (s *source) noteIdleOptions() {
	if s.Header != "" && !s.heeded.header {
		s.note("--header has no effect, since the file is no list or table")
	}
	if s.Pairs != "" && !s.heeded.pairs {
		s.note("--pairs has no effect, since the format fixes how pairs count")
	}
	if s.Instance != 0 && !s.heeded.instance {
		s.note("--instance has no effect, since the format holds one problem")
	}
}
