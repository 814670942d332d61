package sdk_test

import (
	"log"

	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/plugins/sdk"
)

// This is the whole main function of a plugin.
func ExampleServe() {
	if err := sdk.Serve(sdk.Plugin{Matrix: operators.Diagonal{1, 2, 3}}); err != nil {
		log.Fatal(err)
	}
}
