package cli

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/pflag"

	"github.com/entrosdp/entrosdp/internal/atomicfile"
)

// role says what a command does with the file that a flag names.
type role string

const (
	read    role = "read"
	written role = "written"
)

func mark(flags *pflag.FlagSet, r role, names ...string) {
	for _, name := range names {
		flags.Lookup(name).Annotations = map[string][]string{string(r): nil}
	}
}

func (r role) of(flag *pflag.Flag) bool {
	_, has := flag.Annotations[string(r)]
	return has
}

func (a *app) files(r role) (paths []string) {
	a.command.Flags().VisitAll(func(flag *pflag.Flag) {
		if r.of(flag) && flag.Value.String() != "" {
			paths = append(paths, flag.Value.String())
		}
	})
	return paths
}

// checkOutputs refuses, before any work, a result that cannot be written or would replace an input or another result.
func (a *app) checkOutputs() error {
	if a.command.Name() == "reproduce" || !a.leads() { // the --out of reproduce is a directory
		return nil
	}
	taken := map[string]bool{}
	for _, output := range a.files(written) {
		absolute, err := filepath.Abs(output)
		if err != nil {
			return err
		}
		target, _ := os.Stat(output) // nil for a new file
		if target != nil && !target.Mode().IsRegular() && !target.IsDir() {
			continue
		}
		if taken[absolute] {
			return fmt.Errorf("two results would be written to %s", output)
		}
		taken[absolute] = true
		for _, input := range append(append(a.files(read), a.plugin.Path), a.arguments...) {
			if source, err := os.Stat(input); err == nil && target != nil && !target.IsDir() && os.SameFile(source, target) {
				return fmt.Errorf("%s is an input, and would be overwritten", output)
			}
		}
		if err := atomicfile.Check(output); err != nil {
			return err
		}
	}
	return nil
}
