// Package cli is the entrosdp command. A program that imports packages with components of its
// own, and then calls [Main], is that command with those components.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/ranks"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/plugins"
)

// The exit codes.
const (
	exitDone        = 0
	exitFailure     = 1
	exitBadInput    = 2
	exitShort       = 3
	exitInterrupted = 130
)

// Main runs the command line of the process, and returns its exit code.
func Main() int {
	postponeCollection()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// After the first signal, a second one kills the process.
	context.AfterFunc(ctx, stop)
	return newApp(os.Stdin, os.Stdout, os.Stderr).runProcess(ctx, os.Args[1:])
}

// app is one run of the command.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	began          time.Time
	now            func() time.Time // by which to make decisions
	common         commonFlags
	plugin         plugins.Plugin
	checkpoint     checkpointFlags
	command        *cobra.Command // that is running
	arguments      []string
	job            string // the command whose reading of a matrix applies, if it is not this one
	composition    report
	page           string // the file of --report
	notes          []string
	trail          []step
	atEnd          []func()
	exit           int

	hasOtherRanks bool // also where MPI was not started

	world     *ranks.World // nil unless there are several ranks
	order     ranks.Order
	partition string
	haloRows  int
	traffic   []field

	machineMemory func() byteSize
}

// failure is an error that is not the fault of the flags or the input.
type failure struct{ error }

// failed marks an error from the work itself as a failure, unless it is a refusal of what was asked.
func failed(err error) error {
	if _, refused := errors.AsType[framework.Refusal](err); refused || err == nil {
		return err
	}
	return failure{err}
}

// run carries out a command line, and returns the exit code.
func (a *app) run(ctx context.Context, arguments []string) int {
	return a.end(ctx, a.execute(ctx, arguments))
}

func newApp(stdin io.Reader, stdout, stderr io.Writer) *app {
	return &app{stdin: stdin, stdout: stdout, stderr: stderr, began: time.Now(), machineMemory: sync.OnceValue(machineMemory)}
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "entrosdp",
		Short:         "Large semidefinite programs by the randomized entropic method",
		Example:       "  entrosdp generate er --n 10000 --out graph.txt\n  entrosdp maxcut graph.txt --out cut.csv",
		SilenceErrors: true, SilenceUsage: true,
		PersistentPreRunE: a.prepare, Version: version(),
	}
	a.common.register(root.PersistentFlags())
	for _, kind := range binaryKinds {
		root.AddCommand(a.binaryCommand(kind))
	}
	root.AddCommand(a.verifyCommand(), a.embedCommand(), a.clusterCommand(), a.solveCommand(), a.generateCommand(), a.componentsCommand(), a.pluginCommand(),
		a.estimateCommand(), a.compareCommand(), a.reproduceCommand(), a.rerunCommand())
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	addCompletion(root)
	return root
}

func (a *app) execute(ctx context.Context, arguments []string) error {
	a.common.settings.Record = &framework.Record{}
	a.common.settings.Record.BeginAt(ctx, reading, a.began)
	a.now = func() time.Time { return session.Now(ctx) }
	root := a.rootCommand()
	root.SetArgs(arguments)
	err := root.ExecuteContext(ctx)
	for _, end := range a.atEnd {
		end()
	}
	return err
}

// end tells of the error, if any, and returns the exit code.
func (a *app) end(ctx context.Context, err error) int {
	if err == nil {
		return a.exit
	}
	a.tell(strings.Join(strings.Fields(err.Error()), " "))
	if ctx.Err() != nil {
		return exitInterrupted
	}
	if _, isFailure := errors.AsType[failure](err); isFailure {
		return exitFailure
	}
	return exitBadInput
}

// tell writes a line to stderr. If that fails there is nowhere left to say so.
func (a *app) tell(message string) { _, _ = fmt.Fprintln(a.stderr, "entrosdp:", message) }

// oneArgument accepts exactly one positional argument.
func oneArgument(what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, arguments []string) error {
		if len(arguments) != 1 {
			return fmt.Errorf("%s takes %s, and was given %d arguments; see entrosdp %[1]s --help", cmd.Name(), what, len(arguments))
		}
		return nil
	}
}
