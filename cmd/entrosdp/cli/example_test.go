package cli_test

import (
	"os"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/cli"
)

// This is the whole main function of a build with components of your own.
func ExampleMain() {
	os.Exit(cli.Main())
}
