package formats

import (
	"errors"
	"io"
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

// WriteCSV writes the header node,value,stderr and a row for each vertex.
// For a single value it leaves out the first column.
func (e Estimates) WriteCSV(w io.Writer) error {
	if err := e.check(); err != nil {
		return err
	}
	out := buffered(w)
	if e.Nodes.Len() > 0 {
		_, _ = out.WriteString("node,") // Flush returns the first error
	}
	_, _ = out.WriteString("value,stderr\n")
	for i, value := range e.Values {
		row := out.AvailableBuffer()
		if e.Nodes.Len() > 0 {
			row = append(appendID(row, e.Nodes.ID(i)), ',')
		}
		row = append(appendFloat(row, value), ',')
		row = append(appendFloat(row, e.Errors[i]), '\n')
		_, _ = out.Write(row)
	}
	return out.Flush()
}

// WriteNPY writes a NumPy matrix of float64, with the columns value and stderr.
func (e Estimates) WriteNPY(w io.Writer) error {
	if err := e.check(); err != nil {
		return err
	}
	out := buffered(w)
	if err := writeNPYHeader(out, "<f8", len(e.Values), 2); err != nil {
		return err
	}
	for i, value := range e.Values {
		writeFloat64(out, value)
		writeFloat64(out, e.Errors[i])
	}
	return out.Flush()
}
