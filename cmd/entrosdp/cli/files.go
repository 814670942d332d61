package cli

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/spf13/pflag"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/atomicfile"
	"github.com/entrosdp/entrosdp/plugins"
)

// fileRole says what a command does with the file that a flag names.
type fileRole string

const (
	inputFile  fileRole = "read"
	outputFile fileRole = "written"
)

func mark(flags *pflag.FlagSet, role fileRole, names ...string) {
	for _, name := range names {
		flags.Lookup(name).Annotations = map[string][]string{string(role): nil}
	}
}

func (role fileRole) of(flag *pflag.Flag) bool {
	_, has := flag.Annotations[string(role)]
	return has
}

// fileFlags returns the flags of a role that name a file in this run.
func fileFlags(call invocation, role fileRole) (flags []*pflag.Flag) {
	call.cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if role.of(flag) && flag.Value.String() != "" {
			flags = append(flags, flag)
		}
	})
	return flags
}

// output is a file that the run will write.
type output struct {
	flag   string
	path   string
	target atomicfile.Target
}

// checkOutputs refuses, before any work, a result that cannot be written or would replace an input or another result.
func checkOutputs(call invocation, plugin plugins.Plugin, stdin io.Reader) error {
	var earlier []output
	for _, flag := range fileFlags(call, outputFile) {
		if flag.Name == "out" && call.cmd.Name() == "reproduce" {
			// This one is a directory, which the command makes and checks.
			continue
		}
		path := flag.Value.String()
		target, err := atomicfile.Locate(path)
		if err != nil {
			return err
		}
		next := output{flag: flag.Name, path: path, target: target}
		if err := next.check(earlier, next.protectedInputs(call, plugin), stdin); err != nil {
			return err
		}
		earlier = append(earlier, next)
	}
	return nil
}

func (o output) check(earlier []output, inputs []string, stdin io.Reader) error {
	for _, other := range earlier {
		if o.target.Clashes(other.target) {
			return fmt.Errorf("two results would be written to %s, by --%s and --%s", o.path, other.flag, o.flag)
		}
	}
	for _, path := range inputs {
		info, err := statInput(path, stdin)
		if err == nil && o.target.Alters(info) {
			return fmt.Errorf("%s is an input, and would be overwritten by --%s", o.path, o.flag)
		}
	}
	// A stream would get one checkpoint after another. A device such as /dev/null will do.
	if o.flag == "checkpoint" && !o.target.IsFile() && !o.target.IsDevice() {
		return checkpointInStream(o.path)
	}
	return atomicfile.Check(o.path)
}

func checkpointInStream(path string) error {
	return fmt.Errorf("--checkpoint needs a file of its own that it can replace, and %s is a stream", path)
}

// protectedInputs returns the paths that the run may read, and that the output must leave as they are.
func (o output) protectedInputs(call invocation, plugin plugins.Plugin) []string {
	// The arguments of a plugin are where it is told of its own input.
	paths := slices.Concat(call.paths(), []string{plugin.Path}, plugin.Args)
	for _, flag := range fileFlags(call, inputFile) {
		paths = append(paths, flag.Value.String())
	}
	// A solution may take the place of the one that it started from.
	if continues := o.flag == "out" && o.target.IsFile(); !continues {
		paths = append(paths, call.text("start"))
	}
	return paths
}

// statInput describes the file behind an input, which for "-" is the one behind stdin.
func statInput(path string, stdin io.Reader) (fs.FileInfo, error) {
	if path != "-" {
		return os.Stat(path)
	}
	file, ok := stdin.(*os.File)
	if !ok {
		return nil, fs.ErrNotExist
	}
	return file.Stat()
}
