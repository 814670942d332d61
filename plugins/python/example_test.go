package python_test

import (
	"fmt"
	"strings"

	"github.com/entrosdp/entrosdp/plugins/python"
)

// A program can write the module beside a script that imports it.
func Example() {
	fmt.Println(strings.Contains(python.Module, "def serve("))
	// Output: true
}
