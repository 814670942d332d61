package formats

import "fmt"

// The limits of every reader.
const (
	MaxVertices        = 1<<31 - 2
	MaxEntries         = 1 << 34
	DefaultMaxUnpacked = 64 << 30
)

// Options says how to read a file. The zero value tells everything by content.
type Options struct {
	Format  Format
	Meaning Meaning
	// Encoding names the code page of lines that are not UTF-8. If it is empty they are Windows-1252, with a note.
	Encoding string
	// MaxUnpacked limits the bytes that a compressed file may unpack to; 0 means [DefaultMaxUnpacked].
	MaxUnpacked int64
	// Admit may refuse a size before memory is spent on it. It gets the counts in a header, and
	// the counts so far as a file without one goes on. It may also get a forecast, whose refusal
	// does not end the reading. For points, each coordinate is an entry.
	Admit func(vertices, entries int64) error
}

// Format names a file format.
type Format string

// The graph formats. The empty Format is told by content, and is never Dense.
const (
	Dense        Format = "dense"
	DIMACS       Format = "dimacs"
	EdgeList     Format = "edgelist"
	GML          Format = "gml"
	Gset         Format = "gset"
	METIS        Format = "metis"
	MatrixMarket Format = "mtx"
	NPY          Format = "npy"
	NPZ          Format = "npz"
	QBSolv       Format = "qbsolv"
)

// Meaning settles what becomes of a stored matrix that is not symmetric.
type Meaning int

// The meanings.
const (
	// AsGraph takes the mean of two directions, and a direction that is given alone as it is.
	AsGraph Meaning = iota
	// AsSymmetricMatrix refuses it.
	AsSymmetricMatrix
	// AsQuadraticForm takes (Q + Qᵀ)/2, which has the same xᵀQx.
	AsQuadraticForm
)

// Error is a fault in an input file.
type Error struct {
	File  string
	Line  int // from 1; 0 if the fault is not on one line
	Cause string
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.File + ": " + e.Cause
	}
	return fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Cause)
}
