package cli

import (
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/atomicfile"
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

// fileFlags returns the flags of a role that name a file in this run.
func (a *app) fileFlags(r role) (flags []*pflag.Flag) {
	a.command.Flags().VisitAll(func(flag *pflag.Flag) {
		if r.of(flag) && flag.Value.String() != "" {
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
func (a *app) checkOutputs() error {
	if !a.leads() {
		return nil
	}
	var earlier []output
	for _, flag := range a.fileFlags(written) {
		if flag.Name == "out" && a.command.Name() == "reproduce" {
			// This one is a directory, which the command makes and checks.
			continue
		}
		path := flag.Value.String()
		target, err := atomicfile.Locate(path)
		if err != nil {
			return err
		}
		next := output{flag: flag.Name, path: path, target: target}
		if err := a.checkOutput(next, earlier); err != nil {
			return err
		}
		earlier = append(earlier, next)
	}
	return nil
}

func (a *app) checkOutput(o output, earlier []output) error {
	for _, other := range earlier {
		if o.target.Clashes(other.target) {
			return fmt.Errorf("two results would be written to %s, by --%s and --%s", o.path, other.flag, o.flag)
		}
	}
	for _, path := range a.inputsSafeFrom(o) {
		info, err := a.statInput(path)
		if err == nil && o.target.Alters(info) {
			return fmt.Errorf("%s is an input, and would be overwritten by --%s", o.path, o.flag)
		}
	}
	// A stream would get one checkpoint after another. A device will do, unless ranks put their pieces beside it.
	discarded := o.target.IsDevice() && a.world == nil
	if o.flag == "checkpoint" && !o.target.IsFile() && !discarded {
		return fmt.Errorf("--checkpoint needs a file of its own that it can replace, and %s is a stream", o.path)
	}
	return atomicfile.Check(o.path)
}

// inputsSafeFrom returns the paths that the run may read, and that the output must leave as they are.
func (a *app) inputsSafeFrom(o output) []string {
	arguments := a.arguments
	if len(arguments) > 0 && strings.Contains(a.command.Use, "|") {
		// The first argument is a choice among words, as in "generate er".
		arguments = arguments[1:]
	}
	// The arguments of a plugin are where it is told of its own input.
	paths := slices.Concat(arguments, []string{a.plugin.Path}, a.plugin.Args)
	for _, flag := range a.fileFlags(read) {
		paths = append(paths, flag.Value.String())
	}
	// A solution may take the place of the one that it started from.
	start := a.command.Flags().Lookup("start")
	continues := o.flag == "out" && o.target.IsFile()
	if start != nil && !continues {
		paths = append(paths, start.Value.String())
	}
	return paths
}

// statInput describes the file behind an input, which for "-" is the one behind stdin.
func (a *app) statInput(path string) (fs.FileInfo, error) {
	if path != "-" {
		return os.Stat(path)
	}
	file, ok := a.stdin.(*os.File)
	if !ok {
		return nil, fs.ErrNotExist
	}
	return file.Stat()
}
