package cli

import (
	"context"
	"io"
	"os"
	"runtime"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/mpi"
	"github.com/entrosdp/entrosdp/internal/ranks"
)

var (
	// spreadCommands can divide their work among ranks.
	spreadCommands = []string{"maxcut", "embed", "estimate"}
	// oneProcessFlags keep them from it.
	oneProcessFlags = []string{"plugin", "points", "plot"}
)

// A rank waits this long for rank 0 to tell of an error that both have.
const refusalPatience = 5 * time.Second

// runProcess runs the command line in the way that suits the launcher, if there is one.
// MPI is started only for work that ranks can share, since it is slow to start and fails in many surroundings.
func (a *app) runProcess(ctx context.Context, arguments []string) int {
	launch := mpi.Launched()
	if launch.Size == 1 {
		return a.run(ctx, arguments)
	}
	spreads := canSpread(ctx, arguments)
	switch {
	case mpi.IsChildOfRank():
		if spreads {
			a.note("an MPI program has started this process, so it does the whole job alone")
		}
		return a.run(ctx, arguments)
	case !mpi.Built:
		if launch.Rank == 0 && launch.HasOthers() {
			a.note("this build has no MPI, so each rank does the whole job; build with -tags mpi")
		}
		return a.run(ctx, arguments)
	case !spreads:
		return a.runUnjoined(ctx, launch, arguments)
	}
	transport := mpi.Join()
	shareCores(transport.Place())
	return runAsRank(ctx, transport, arguments, a.stdin, a.stdout, a.stderr)
}

// shareCores divides the cores of a machine among its ranks.
func shareCores(place ranks.Place) {
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(max(1, runtime.GOMAXPROCS(0)/place.OnMachine))
	}
}

// canSpread reports whether the command line asks for work that ranks can share. It does none of that work.
func canSpread(ctx context.Context, arguments []string) bool {
	trial := newApp(nil, io.Discard, io.Discard)
	cmd, rest, err := trial.rootCommand().Find(arguments)
	if err != nil {
		return false
	}
	if cmd.Name() == "rerun" {
		return trial.rerunCanSpread(ctx, cmd, rest)
	}
	if !slices.Contains(spreadCommands, cmd.Name()) {
		return false
	}
	cmd.InitDefaultHelpFlag()
	if err := cmd.ParseFlags(rest); err != nil {
		return false
	}
	wantsHelp, err := cmd.Flags().GetBool("help")
	return err == nil && !wantsHelp && !slices.ContainsFunc(oneProcessFlags, cmd.Flags().Changed)
}

// rerunCanSpread looks up the command that is to be repeated. In doubt it says yes, so that the ranks meet and agree
// on the error.
func (a *app) rerunCanSpread(ctx context.Context, rerun *cobra.Command, arguments []string) bool {
	if len(arguments) == 0 || slices.Contains(arguments, "--help") || slices.Contains(arguments, "-h") {
		return false
	}
	// A pipe could not be read a second time.
	info, err := os.Stat(arguments[0])
	if err != nil || !info.Mode().IsRegular() || arguments[0] == "-" {
		return true
	}
	config, err := a.readConfig(ctx, arguments[0])
	if err != nil {
		return true
	}
	repeated, _, err := rerun.Root().Find(config.Command)
	if err != nil || repeated == rerun {
		return false
	}
	return canSpread(ctx, slices.Concat([]string{repeated.Name()}, arguments[1:]))
}

// runUnjoined is run for a rank that has no need of MPI. Among several ranks all that it can do is to print help or
// to refuse, and rank 0 does that for all.
func (a *app) runUnjoined(ctx context.Context, launch mpi.Launch, arguments []string) int {
	a.hasOtherRanks = launch.HasOthers()
	if launch.Rank == 0 {
		return a.run(ctx, arguments)
	}
	a.stdout = io.Discard
	err := a.execute(ctx, arguments)
	// The launcher usually ends the job when rank 0 fails. But this rank may be the only one with that command, and
	// without a size rank 0 cannot know of the others. Then the error must not be lost.
	if err != nil && launch.Size > 0 {
		select {
		case <-ctx.Done():
			return exitBadInput
		case <-time.After(refusalPatience):
		}
	}
	return a.end(ctx, err)
}
