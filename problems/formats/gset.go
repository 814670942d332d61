package formats

import (
	"bufio"
	"fmt"
	"io"
	"strconv"

	"github.com/entrosdp/entrosdp/operators"
)

// WriteGset writes a graph in Gset format, with vertices numbered from 1.
func WriteGset(w io.Writer, n int, edges []operators.Entry) error {
	out := bufio.NewWriterSize(w, 64<<10)
	text := fmt.Appendf(nil, "%d %d\n", n, len(edges))
	for _, e := range edges {
		if _, err := out.Write(text); err != nil {
			return err
		}
		text = append(strconv.AppendInt(text[:0], int64(e.Row)+1, 10), ' ')
		text = append(strconv.AppendInt(text, int64(e.Column)+1, 10), ' ')
		text = append(strconv.AppendFloat(text, e.Value, 'g', -1, 64), '\n')
	}
	if _, err := out.Write(text); err != nil {
		return err
	}
	return out.Flush()
}
