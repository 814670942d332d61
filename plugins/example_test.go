package plugins_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/entrosdp/entrosdp/plugins"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

func ExamplePlugin_Open() {
	ctx := context.Background()
	folder, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(folder) }()
	path := filepath.Join(folder, "spinglass")
	if err := exec.Command("go", "build", "-o", path, "github.com/entrosdp/entrosdp/plugins/examples/spinglass").Run(); err != nil {
		fmt.Println(err)
		return
	}
	couplings, err := plugins.Plugin{Path: path, Args: []string{"4"}}.Open(ctx)
	if err != nil {
		fmt.Println(err)
		return
	}
	r, err := maxcut.Solve(ctx, couplings, maxcut.Options{})
	fmt.Println(r != nil && r.Cut <= r.UpperBound, err, couplings.Close())
	// Output: true <nil> <nil>
}
