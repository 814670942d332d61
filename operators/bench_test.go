package operators_test

import (
	"fmt"
	"testing"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/parallel"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
)

func BenchmarkProduct(b *testing.B) {
	for _, n := range []int{1e4, 1e5, 1e6} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			ctx, a, src := parallel.WithThreads(b.Context(), 1), Random(n, 3, 1), Block(n, 16, framework.Float32, 1)
			dst := framework.NewBlock(n, 16, framework.Float32)
			for b.Loop() {
				if err := a.Apply(ctx, dst, src); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
