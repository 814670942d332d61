package embedding

import (
	"os"
	"slices"
	"testing"

	"github.com/entrosdp/entrosdp/estimators"
	"github.com/entrosdp/entrosdp/framework/conformance"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
)

func TestAnEmbeddingOnDiskEqualsOneInMemory(t *testing.T) {
	defer func(most int) { mostInMemory = most }(mostInMemory)
	folder := t.TempDir()
	var entries [2][]float32
	for i, most := range []int{1 << 20, 6000} {
		mostInMemory = most
		e := Must(Embed(t.Context(), Random(101, 5, 1), 30, Options{Dim: 75, TempDir: folder, effort: 1}))
		err := e.EachRow(func(_ int, row []float32) error {
			entries[i] = append(entries[i], row...)
			return nil
		})
		if onDisk := e.store.file != nil; err != nil || onDisk != (i == 1) || e.Close() != nil {
			t.Fatalf("on disk: %v; error: %v", onDisk, err)
		}
	}
	if len(entries[0]) != 101*75 || !slices.Equal(entries[0], entries[1]) || len(Must(os.ReadDir(folder))) > 0 {
		t.Error("the rows differ, or a file is left")
	}
}

func TestExtremalProblemConforms(t *testing.T) {
	if err := conformance.Problem(t.Context(), Must(newExtremal(t.Context(), Weighted(40, 4, 1), estimators.Gaussian{}, 0))); err != nil {
		t.Error(err)
	}
}
