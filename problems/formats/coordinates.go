package formats

import (
	"bufio"
	"encoding/binary"
	"io"
	"math"
	"strconv"
)

// Coordinates is a row of numbers for each vertex, which need not be in memory all at once.
type Coordinates struct {
	Nodes Nodes
	Dim   int
	// EachRow visits the rows in order, and returns the first error of a visit.
	EachRow func(visit func(i int, row []float32) error) error
}

// WriteCSV writes the header node,x1,x2,… and a row for each vertex.
func (c Coordinates) WriteCSV(w io.Writer) error {
	text := []byte("node")
	for column := range c.Dim {
		text = strconv.AppendInt(append(text, ",x"...), int64(column+1), 10)
	}
	if _, err := w.Write(append(text, '\n')); err != nil {
		return err
	}
	return c.writeRows(w, func(text []byte, i int, row []float32) []byte {
		text = appendID(text, c.Nodes.ID(i))
		for _, x := range row {
			text = strconv.AppendFloat(append(text, ','), float64(x), 'g', -1, 32)
		}
		return append(text, '\n')
	})
}

// WriteNPY writes the rows alone, in the order of the vertices, as a NumPy matrix of float32.
func (c Coordinates) WriteNPY(w io.Writer) error {
	if err := writeNPYHeader(w, "<f4", c.Nodes.Len(), c.Dim); err != nil {
		return err
	}
	return c.writeRows(w, func(data []byte, _ int, row []float32) []byte {
		for _, x := range row {
			data = binary.LittleEndian.AppendUint32(data, math.Float32bits(x))
		}
		return data
	})
}

func (c Coordinates) writeRows(w io.Writer, encode func(dst []byte, i int, row []float32) []byte) error {
	out := bufio.NewWriterSize(w, 256<<10)
	var encoded []byte
	err := c.EachRow(func(i int, row []float32) error {
		encoded = encode(encoded[:0], i, row)
		_, err := out.Write(encoded)
		return err
	})
	if err != nil {
		return err
	}
	return out.Flush()
}
