package search_test

import (
	"testing"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/conformance"
	. "github.com/entrosdp/entrosdp/internal/testgraph"
	_ "github.com/entrosdp/entrosdp/problems/maxcut/search"
)

func TestEverySearchConforms(t *testing.T) {
	names := framework.Searches.Names()
	if len(names) < 2 {
		t.Fatalf("only %v are registered", names)
	}
	for _, name := range names {
		if err := conformance.Search(t.Context(), Must(framework.Searches.New(name))); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}
