package formats

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"strconv"
)

// Estimates is a value with its standard error for each vertex, or a single one if Nodes is empty.
type Estimates struct {
	Nodes          Nodes
	Values, Errors []float64
	// LogScale must be 0: values beyond the range of float64 cannot be written.
	LogScale float64
}

func (e Estimates) check() error {
	if e.LogScale != 0 {
		return errors.New("the value is beyond the range of float64")
	}
	if len(e.Values) != max(1, e.Nodes.Len()) || len(e.Errors) != len(e.Values) {
		return errors.New("each vertex needs a value and an error")
	}
	return nil
}

// WriteCSV writes the header node,value,stderr and a row for each vertex; for a single value, without the first column.
func (e Estimates) WriteCSV(w io.Writer) error {
	if err := e.check(); err != nil {
		return err
	}
	out := bufio.NewWriterSize(w, 64<<10)
	if e.Nodes.Len() > 0 {
		_, _ = out.WriteString("node,") // Flush returns the first error
	}
	_, _ = out.WriteString("value,stderr\n")
	for i, value := range e.Values {
		row := out.AvailableBuffer()
		if e.Nodes.Len() > 0 {
			row = append(appendID(row, e.Nodes.ID(i)), ',')
		}
		row = append(strconv.AppendFloat(row, value, 'g', -1, 64), ',')
		_, _ = out.Write(append(strconv.AppendFloat(row, e.Errors[i], 'g', -1, 64), '\n'))
	}
	return out.Flush()
}

// WriteNPY writes a NumPy matrix of float64, with the columns value and stderr.
func (e Estimates) WriteNPY(w io.Writer) error {
	out := bufio.NewWriterSize(w, 64<<10)
	if err := errors.Join(e.check(), writeNPYHeader(out, "<f8", len(e.Values), 2)); err != nil {
		return err
	}
	for i, value := range e.Values {
		row := binary.LittleEndian.AppendUint64(out.AvailableBuffer(), math.Float64bits(value))
		_, _ = out.Write(binary.LittleEndian.AppendUint64(row, math.Float64bits(e.Errors[i]))) // Flush returns the first error
	}
	return out.Flush()
}
