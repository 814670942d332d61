package formats

import (
	"cmp"
	"slices"
	"strings"

	"github.com/entrosdp/entrosdp/operators"
)

// A format that the caller names is taken without question. Otherwise the first of these that holds decides:
//
//	NPY            the magic bytes of NumPy
//	NPZ            the magic bytes of a zip archive
//	MatrixMarket   the banner %%MatrixMarket
//	Dict           a brace, and a first key that is a number or a tuple
//	JSON           a brace, and a first key that is a string
//	GraphML        the element graphml
//	               (what has the marks of a format that is not read is refused here: foreign.go)
//	QBSolv         a line "p qubo" with four more fields
//	DIMACS         a line "p" with a name and two counts
//	GML            "graph [", after a few other pairs at most
//	LP             Minimize or Maximize, above an objective
//	QPLIB          three letters for the type, above minimize or maximize
//	AdjacencyList  the comments with which NetworkX opens one
//	ORLibrary      lines of one, two and three numbers
//	Dense          a square table (dense_detect.go)
//	METIS          a header of counts, above lines that are lists of neighbours (judgeMETIS)
//	Gset           a header of two counts, above lines that have weights (gsetOrEdgeList)
//	EdgeList       rows that look like edges (doubts.go); it is COO if a comment says so (comments.go)
//
// The last five have no mark, and a file of whole numbers can be several of them. Their readers check the guess
// against the whole file, and a file that stays ambiguous is refused or gets a note. Detection consumes nothing.

var (
	graphFormats = []Format{
		AdjacencyList, COO, Dense, Dict, DIMACS, EdgeList, GML, GraphML, Gset, JSON, LP, METIS, MatrixMarket, NPY, NPZ,
		ORLibrary, QBSolv, QPLIB,
	}
	formatAliases = map[string]Format{
		"matrixmarket":  MatrixMarket,
		"matrix-market": MatrixMarket,
		"mm":            MatrixMarket,
		"csv":           EdgeList,
		"rudy":          Gset,
		"qs":            Gset,
		"bqpjson":       JSON,
		"mat":           Dense,
	}
)

// graphFormat returns the format that was asked for, or else the one that the first lines prove.
// It is empty if that leaves a Gset file or an edge list, which only their layout tells apart.
func (l *lines) graphFormat() (Format, error) {
	if l.Format != "" {
		return l.askedFormat()
	}
	format := l.detectFormat()
	return format, l.err
}

func (s *source) askedFormat() (Format, error) {
	name := strings.ToLower(string(s.Format))
	if format, isAlias := formatAliases[name]; isAlias {
		return format, nil
	}
	if slices.Contains(graphFormats, Format(name)) {
		return Format(name), nil
	}
	var names []string
	for _, format := range graphFormats {
		names = append(names, string(format))
	}
	return "", s.fault(0, "unknown format %q; valid names: %s", s.Format, strings.Join(names, ", "))
}

func (l *lines) detectFormat() Format {
	if format := l.matrixFormat(); format != "" {
		return format
	}
	opening := l.opening()
	switch {
	case opensDict(opening):
		return Dict
	case opensJSON(opening):
		return JSON
	case opensGraphML(opening):
		return GraphML
	}
	l.err = cmp.Or(l.err, l.refuseAny(foreignGraphs, opening))
	switch {
	case l.err != nil:
	case l.preview().opensQBSolv():
		return QBSolv
	case l.preview().opensDIMACS():
		return DIMACS
	case l.preview().opensGML():
		return GML
	case l.preview().opensLP():
		return LP
	case l.preview().opensQPLIB():
		return QPLIB
	case l.preview().opensAdjacencyList():
		return AdjacencyList
	case l.preview().opensWithDeclaration(): // so it is a list, whatever its shape
	case l.preview().opensORLibrary():
		return ORLibrary
	case l.opensTable():
		return Dense
	case l.opensMETIS():
		return METIS
	}
	return ""
}

// matrixFormat returns the format if the content marks it as a matrix.
func (l *lines) matrixFormat() Format {
	atStart := l.from == nil
	switch {
	case atStart && l.startsWith(npyMagic):
		return NPY
	case atStart && l.startsWith(zipMagic):
		return NPZ
	case l.preview().banner() != nil:
		return MatrixMarket
	}
	return ""
}

// opensMETIS reports whether the first lines are lists of neighbours.
// It reads further for as long as they could be, and nothing shows it.
func (l *lines) opensMETIS() bool {
	for l.err == nil {
		verdict := l.judgeMETIS()
		if verdict != undecided || l.finished {
			return verdict == yes
		}
		if len(l.buffer) >= maxLineBytes {
			l.err = l.fault(0, "the first %d MiB could be edges or lists of neighbours: "+
				"pass --format edgelist, gset or metis", maxLineBytes>>20)
			break
		}
		l.fill()
	}
	return false
}

type verdict int

const (
	undecided verdict = iota
	yes
	no
)

// judgeMETIS reads the lines in the buffer as METIS, and weighs how that went.
func (l *lines) judgeMETIS() verdict {
	r, err := l.preview().metisHeader()
	if err != nil || l.preview().opensWithLoop() {
		return no
	}
	readable := r.readRows() == nil
	wholeFile := l.finished
	unlikeEdges := r.widths[1] + r.widths[4] // lines of one field, or of four or more
	allLines := unlikeEdges + r.widths[2] + r.widths[3]
	neighbours := int64(len(r.entries))
	// Only the vertices whose own lines have been read can be seen to name each other.
	amongRead := slices.DeleteFunc(r.entries, func(e operators.Entry) bool { return int64(e.Column) >= r.rows })
	switch {
	case 2*unlikeEdges > allLines && (readable || allLines > 2): // a fault is then best told in the terms of METIS
		return yes
	case !readable:
		return no
	case neighbours/2 > r.m, wholeFile && neighbours != 2*r.m: // each edge must be listed twice
		return no
	case wholeFile && unlikeEdges == 0 && r.rows+int64(r.widths[0]) < r.n: // each vertex must have a line
		return no
	case wholeFile && int64(len(amongRead)) < neighbours: // and so must each neighbour
		return no
	case slices.ContainsFunc(amongRead, isLoop):
		return no
	case !r.isSymmetric(amongRead):
		return no
	case len(amongRead) > 0 || unlikeEdges > 1:
		return yes
	}
	return undecided
}

// opensWithLoop reports whether, read as METIS, the first vertex would name itself, as in nearly every Gset file.
// That settles the common case at no cost.
func (l *lines) opensWithLoop() bool {
	r, err := l.metisHeader()
	if err != nil || r.vertexFields > 0 || r.weighted {
		return false
	}
	text, _ := r.raw()
	return slices.ContainsFunc(split(nil, text, whitespace), func(field []byte) bool { return string(field) == "1" })
}

// gsetOrEdgeList tells Gset, whose header has two fields and whose edges have three, from an edge list.
func (t *edgeLayout) gsetOrEdgeList(options Options) Format {
	n, m, startsWithCounts := headerCounts(t.sample[0])
	edges := t.sample[1:]
	countsFit := n > 0 && float64(m) <= float64(n)*float64(n+1)/2 // n vertices can have m edges
	switch {
	case !startsWithCounts || options.Header == WithoutHeader:
		return EdgeList
	case t.columns != nil || t.attributes: // a header of words, or NetworkX, has shown the first line to be an edge
		return EdgeList
	case len(edges) == 0 && !countsFit && m != 0: // a lone line that can be no header
		return EdgeList
	case options.Meaning == AsSpinModel && countWeighted(edges) > 0 && countWeighted(edges) < len(edges):
		if !countsSpins(t.sample, n) {
			return EdgeList
		}
	case 2*countWeighted(edges) < len(edges):
		return EdgeList
	case !countsFit && !endsWithin(edges, n) && m != int64(len(edges)): // neither count is borne out
		return EdgeList
	}
	return Gset
}

func countWeighted(edges [][][]byte) (count int) {
	for _, fields := range edges {
		if len(fields) >= 3 {
			count++
		}
	}
	return count
}

// countsSpins reports whether the first line of a spin model with fields is a header, and not one more field.
// Both of its counts must then be borne out.
func countsSpins(sample [][][]byte, n int64) bool {
	var ends [][][]byte
	for _, fields := range sample[1:] {
		if len(fields) == 2 {
			fields = fields[:1]
		}
		ends = append(ends, fields)
	}
	_, m, _ := headerCounts(sample[0])
	couplings, rows := int64(countWeighted(sample[1:])), int64(len(sample)-1)
	return endsWithin(ends, n) && (m == couplings || m == rows || len(sample) == sampleLines && m >= couplings)
}

// endsWithin reports whether all ends are whole numbers up to n.
func endsWithin(edges [][][]byte, n int64) bool {
	for _, fields := range edges {
		for _, field := range endsOf(fields) {
			if id, ok := wholeNumber(field); !ok || id > n {
				return false
			}
		}
	}
	return true
}
