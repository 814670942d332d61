// Package formats reads graphs, matrices, quadratic models, points and programs from files, and writes results to them.
//
// The readers unpack gzip, bzip2, zstd and xz, and take UTF-8, UTF-16 or a legacy code page with any line ends.
// Each is given the file's name for its errors only, which are of type [*Error]. A format is told by content,
// never by the name, and only [ReadPart] seeks, so the input may be a pipe. What a reader merges or skips on
// its own judgement it tells in notes, and a file that could mean two things is refused with the way to settle it.
//
// # The path of a file
//
// [ReadGraph] takes a file through these steps:
//
//  1. open (source.go) makes a source of it: the bytes after unpacking (unpack.go), together with the name,
//     the [Options] and the notes so far.
//  2. lines (lines.go) cuts the source into lines of UTF-8 (encoding.go), and passes over blank lines and
//     comments. Its methods peek and preview look ahead without consuming anything. It joins the lines of a
//     quoted field (quotes.go), and sets aside comments that may be more than that (comments.go).
//  3. graphFormat (detect.go) weighs the first lines. If they show none of the formats that have marks of their
//     own, the file has an edge on each line, and sniffEdges (layout.go) finds its separator and its header.
//     The header chooses the columns (columns.go), by the words in headings.go.
//  4. The format's reader cuts each line into fields (fields.go), reads their numbers (numbers.go), and
//     collects entries just as the file gives them. Each reader has a file named after its format. Those of
//     matrices go through matrix.go, those of models through model.go, and those that declare their nodes through
//     network.go. The slice of entries grows in room.go, which asks [Options.Admit] before it spends memory.
//  5. Where ids are arbitrary, an idTable (ids.go) turns them into indices from 0. [Nodes] keeps the ids,
//     so that results are written with them.
//  6. merged (merge.go) sorts the entries (sort.go) and leaves one for each pair. That is the [Graph].
//  7. finish (account.go) holds it against what the caller has asked for, and says how it was read.
//
// [ReadPart] (part.go) takes the same steps for one piece of a file that several processes share.
// [ReadPoints], [ReadLabels], [ReadAssignment], [ReadSolution] and [ReadSDPA] share the first two steps and the
// fields. Their tables are laid out by table.go, or by pairs.go if they give each id a value.
//
// Each kind of result has a file with its writer and, if it is ever read back, its reader:
// [Assignment], [Coordinates], [Estimates], [Solution], [Certificate], [Checkpoint] and [Config].
//
// # Adding a graph format
//
// Give it a [Format] and a place in graphFormats, a line of evidence in detectFormat, a case in graph,
// and a fuzz target. Its reader checks the counts of a header with admitHeader, makes room for each entry with
// withRoom, names its layout, and ends with merged. Until the file has borne a header out, its counts must not size any memory.
package formats
