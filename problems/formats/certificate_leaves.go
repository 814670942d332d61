package formats

import (
	"bufio"
	"encoding/json"
	"io"

	"github.com/entrosdp/entrosdp/problems/maxcut/proof"
)

// WriteLeaf writes one on a line of its own, after a comma, for the EarlierLeaves of a [Certificate].
func WriteLeaf(w io.Writer, leaf *proof.Leaf) error {
	text, err := json.Marshal(leaf)
	if err == nil {
		_, err = w.Write(append([]byte(",\n"), text...))
	}
	return err
}

// writeLeaves leaves some errors of writing to the caller's Flush.
func (c Certificate) writeLeaves(out *bufio.Writer) error {
	_, _ = out.WriteString(`,"leaves":[`)
	list := &afterFirstByte{Writer: out}
	if c.EarlierLeaves != nil {
		if _, err := io.Copy(list, c.EarlierLeaves); err != nil {
			return err
		}
	}
	for k := range c.Leaves {
		if err := WriteLeaf(list, &c.Leaves[k]); err != nil {
			return err
		}
	}
	_, _ = out.WriteString("\n]")
	return nil
}

// afterFirstByte drops the comma before the first leaf.
type afterFirstByte struct {
	io.Writer
	dropped bool
}

func (w *afterFirstByte) Write(text []byte) (int, error) {
	if w.dropped || len(text) == 0 {
		return w.Writer.Write(text)
	}
	w.dropped = true
	written, err := w.Writer.Write(text[1:])
	return written + 1, err
}
