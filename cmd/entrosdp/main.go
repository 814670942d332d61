// Command entrosdp solves large semidefinite programs, Max-Cut first among them.
package main

import (
	"os"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/cli"
)

func main() { os.Exit(cli.Main()) }
