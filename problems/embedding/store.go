package embedding

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/parallel"
)

// mostInMemory is the number of float32 entries beyond which a store goes to a file. Tests lower it.
var mostInMemory = 1 << 28

// mostStored is the number beyond which it is refused.
const mostStored = 1 << 36

// store takes a matrix a few columns at a time, and gives it back row by row.
type store struct {
	rows   int
	stride int       // the columns that there is room for
	widths []int     // of the panels so far
	filled int       // their sum
	data   []float32 // row after row
	file   *os.File  // in place of data: the panels one after another
}

func newStore(rows, cols int, folder string) (*store, error) {
	s := &store{rows: rows, stride: cols}
	switch entries := float64(rows) * float64(cols); {
	case entries > mostStored:
		const text = "%d rows of %d columns take %.3g GB, and the limit is %d: lower the dimension"
		return nil, framework.Refusal(fmt.Sprintf(text, rows, cols, 4*entries/1e9, 4*mostStored/1_000_000_000))
	case entries <= float64(mostInMemory):
		s.data = memory.Make[float32](rows * cols)
		return s, nil
	}
	file, err := os.CreateTemp(folder, ".entrosdp-*.tmp")
	if err != nil {
		return nil, err
	}
	s.file = file
	// Where an open file can be removed, even a killed process leaves nothing behind.
	_ = os.Remove(s.file.Name())
	return s, nil
}

func (s *store) add(ctx context.Context, panel framework.Block) error {
	if panel.Precision() != framework.Float32 {
		narrow := framework.Borrow(ctx, panel.Rows, panel.Cols, framework.Float32)
		defer framework.Release(ctx, narrow)
		blocks.CopyColumns(ctx, narrow, panel, 0, nil)
		panel = narrow
	}
	if s.file == nil {
		parallel.For(ctx, s.rows, blocks.RowGrain(panel), func(lo, hi int) {
			scatter(s.data[lo*s.stride+s.filled:], s.stride, blocks.Range(panel, lo, hi).Float32, panel.Cols)
		})
	} else if _, err := s.file.Write(bytesOf(panel.Float32)); err != nil {
		return err
	}
	s.widths = append(s.widths, panel.Cols)
	s.filled += panel.Cols
	return nil
}

func bytesOf(entries []float32) []byte { return memory.View[byte](entries)[:4*len(entries)] }

// scatter copies rows of the given width to rows that lie stride apart.
func scatter(dst []float32, stride int, src []float32, width int) {
	for i := range len(src) / width {
		copy(dst[i*stride:], src[i*width:][:width])
	}
}

func (s *store) eachRow(visit func(i int, row []float32) error) error {
	batch := max(1, s.rows)
	data := s.data
	if s.file != nil {
		batch = max(1, mostInMemory/16/s.stride)
		data = make([]float32, batch*s.stride)
	}
	for first := 0; first < s.rows; first += batch {
		count := min(batch, s.rows-first)
		if err := s.load(data, first, count); err != nil {
			return err
		}
		for i := range count {
			if err := visit(first+i, data[i*s.stride:][:s.filled]); err != nil {
				return err
			}
		}
	}
	return nil
}

// load gathers some rows from the panels in the file, if there is one.
func (s *store) load(data []float32, first, count int) error {
	if s.file == nil {
		return nil
	}
	piece := make([]float32, count*s.widths[0]) // no panel is wider than the first
	column := 0
	for _, width := range s.widths {
		offset := 4 * int64(column*s.rows+first*width)
		if _, err := s.file.ReadAt(bytesOf(piece)[:4*count*width], offset); err != nil {
			return err
		}
		scatter(data[column:], s.stride, piece[:count*width], width)
		column += width
	}
	return nil
}

func (s *store) close() error {
	if s.file == nil {
		return nil
	}
	err := s.file.Close()
	if removed := os.Remove(s.file.Name()); !errors.Is(removed, os.ErrNotExist) {
		err = errors.Join(err, removed)
	}
	return err
}
