package formats

import (
	"bytes"
	"regexp"
	"strings"
)

// People pass files that are something else: the pointer or the error page that a download left in place of the data,
// or a format that is not read here. Each is refused by its name, with the way to get one that is read.

// foreignKind is told by the start of a file.
type foreignKind struct {
	// firstBytes has those that the pattern can start with, so that few patterns are ever compiled.
	firstBytes string
	pattern    func() *regexp.Regexp
	name       string
}

// foreignFiles can be no input of any command.
var foreignFiles = []foreignKind{
	{
		"vV",
		lazyPattern(`(?i)^version\W+https://(git-lfs|hawser)\.`),
		"a Git LFS pointer, and not the data: git lfs pull fetches that",
	},
	{
		"/.",
		lazyPattern(`^(/annex|[./]*\.git/annex)/objects/`),
		"a git-annex pointer, and not the data: git annex get fetches that",
	},
	{
		"<",
		lazyPattern(`(?is)^(<[?!][^>]*>\s*)*<(!doctype\s+html|html|head|body|table)\b`),
		"an HTML page, and not the data: download the raw file",
	},
	{"<", lazyPattern(`(?is)^(<[?!][^>]*>\s*)*<gexf\b`), "a GEXF file: save the graph as GraphML, GML or an edge list"},
	{
		"45",
		lazyPattern(`(?i)^(40[0-9]|429|50[0-9]):? (not found|forbidden|unauthorized|too many|bad |internal )`),
		"a server's error message, and not the data",
	},
	{
		"D",
		lazyPattern(`^DIMOD(BQM|CQM|QM|DQM)`),
		"dimod's binary file: save a binary quadratic model with json.dump(bqm.to_serializable(), file)",
	},
	{"M", lazyPattern(`^MATLAB \d\.\d MAT-file`), "a MATLAB file: save the matrix as Matrix Market or CSV"},
	{"P", lazyPattern(`^PAR1\x15`), "a Parquet file: save the table as CSV"},
	{"%", lazyPattern(`^%PDF-\d`), "a PDF document"},
	{"\x89", lazyPattern(`^.HDF\r\n`), "an HDF5 file: save the matrix as .npy or .npz"},
	{"\x80", lazyPattern(`^.[\x02-\x05]`), "a Python pickle, which is never opened: save the data as text, JSON or .npy"},
}

// foreignGraphs are told apart only where a graph is expected, since other inputs may start like them.
var foreignGraphs = []foreignKind{
	{"*", lazyPattern(`(?i)^\*(vertices|network)\s`), "a Pajek file: save the graph as GraphML, GML or an edge list"},
	{
		"sdgSDG",
		lazyPattern(`(?i)^(strict\s+)?(di)?graph(\s+("[^"]*"|\w+))?\s*\{`),
		"a Graphviz file: save the graph as GraphML, GML or an edge list",
	},
	{
		"cpCP",
		lazyPattern(`(?i)(^|[\r\n]"?)p"?[,;]\W*(qubo|edges?|col|sp)\W+\w+\W+\d`),
		"a DIMACS or qbsolv file with commas or semicolons, where its fields need spaces",
	},
	{
		">",
		lazyPattern(`^>>(graph|sparse|digraph)6<<`),
		"in the format graph6: save the graph as GraphML, GML or an edge list",
	},
	{"N*", lazyPattern(`^(\*.*\s+)*NAME\b.*\s+(OBJSENSE\s+\w+\s+)?ROWS\s`), "an MPS file: save the model as an LP file"},
	{"[", lazyPattern(`^\[\s*[\[({]`), "a Python or JSON list: save a matrix with numpy.save, or edges one to a line"},
	{
		"`/#",
		lazyPattern(`^((\x60{3}|//|#).*\s+)+\{\s*"[^"]*"\s*:`),
		"JSON below a comment or within a Markdown fence: remove those lines",
	},
	{"<", lazyPattern(`^<\?xml\s`), "XML of another kind than GraphML"},
}

func (s *source) refuseAny(kinds []foreignKind, text []byte) error {
	text = bytes.TrimLeft(text[:min(len(text), 4096)], " \t\r\n\",;")
	for _, kind := range kinds {
		if len(text) > 0 && strings.IndexByte(kind.firstBytes, text[0]) >= 0 && kind.pattern().Match(text) {
			return s.fault(0, "this is %s", kind.name)
		}
	}
	return nil
}
