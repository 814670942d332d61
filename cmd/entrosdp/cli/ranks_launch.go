package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/mpi"
	"github.com/entrosdp/entrosdp/internal/ranks"
	"github.com/entrosdp/entrosdp/problems/formats"
)

// A rank that has an error waits this long for the others, before it tells of the error itself.
const refusalPatience = 5 * time.Second

// runAsLaunched runs the command line in the way that suits the launcher, if there is one.
// MPI is started only for work that ranks can share, since it is slow to start and fails in many surroundings.
func runAsLaunched(ctx context.Context, p process, arguments []string) int {
	launch := mpi.Launched()
	if launch.Size == 1 {
		return p.run(ctx, arguments)
	}
	spreads := canSpread(ctx, arguments)
	switch {
	case mpi.IsChildOfRank():
		if spreads {
			tell(p.stderr, "note: an MPI program has started this process, so it does the whole job alone")
		}
		return p.run(ctx, arguments)
	case !mpi.Built:
		if launch.Rank == 0 && launch.HasOthers() {
			tell(p.stderr, "note: this build has no MPI, so each rank does the whole job; build with -tags mpi")
		}
		return p.run(ctx, arguments)
	case !spreads:
		return runUnjoined(ctx, p, launch, arguments)
	}
	transport := mpi.Join()
	shareCores(transport.Place())
	return runAsRank(ctx, newProcess(p.stdin, p.stdout, p.stderr), transport, arguments)
}

// shareCores divides the cores of a machine among its ranks.
func shareCores(place ranks.Place) {
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(max(1, runtime.GOMAXPROCS(0)/place.OnMachine))
	}
}

// canSpread reports whether the command line asks for work that ranks can share. It does none of that work.
func canSpread(ctx context.Context, arguments []string) bool {
	trial := &program{process: newProcess(nil, io.Discard, io.Discard)}
	cmd, rest, err := trial.rootCommand().Find(arguments)
	if err != nil {
		return false
	}
	if cmd.Name() == "rerun" {
		return rerunCanSpread(ctx, cmd, rest)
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
func rerunCanSpread(ctx context.Context, rerun *cobra.Command, arguments []string) bool {
	if len(arguments) == 0 || asksForHelp(arguments) {
		return false
	}
	// A pipe could not be read a second time.
	info, err := os.Stat(arguments[0])
	if err != nil || !info.Mode().IsRegular() || arguments[0] == "-" {
		return true
	}
	config, err := parseFile(ctx, files{clock: &clock{}}, arguments[0], formats.ReadConfig)
	if err != nil {
		return true
	}
	repeated, _, err := rerun.Root().Find(config.Command)
	if err != nil || repeated == rerun {
		return false
	}
	return canSpread(ctx, slices.Concat([]string{repeated.Name()}, arguments[1:]))
}

// runUnjoined runs a rank that has no need of MPI. Among several ranks all that it can do is to print help or
// to refuse, and rank 0 does that for all.
func runUnjoined(ctx context.Context, p process, launch mpi.Launch, arguments []string) int {
	if launch.HasOthers() {
		p.team = unjoinedTeam{}
	}
	if launch.Rank == 0 {
		return p.run(ctx, arguments)
	}
	p.stdout = io.Discard
	exit, err := p.execute(ctx, arguments)
	if err == nil {
		return exit
	}
	// The launcher usually ends the job when rank 0 fails. But this rank may be the only one with that command, and
	// without a size rank 0 cannot know of the others. Then the error must not be lost.
	if launch.Size > 0 {
		select {
		case <-ctx.Done():
			return exitBadInput
		case <-time.After(refusalPatience):
		}
	}
	return p.complain(ctx, err)
}

// runAsRank runs one of the processes of a job. Rank 0 speaks for all, and has their exit code.
func runAsRank(ctx context.Context, p process, transport ranks.Transport, arguments []string) int {
	defer transport.Close()
	if transport.Place().Size == 1 {
		return p.run(ctx, arguments)
	}
	ctx, world := ranks.Enter(ctx, transport, p.began)
	team := &rankTeam{world: world}
	member := p
	member.team = team
	if !team.leads() {
		member.stdout, member.stderr = io.Discard, io.Discard
	}
	exit, err := member.execute(ctx, arguments)

	// The others may be waiting for a rank that has failed alone. The lowest of those tells first.
	var patience time.Duration
	if err != nil {
		patience = refusalPatience + time.Duration(min(world.Rank, 20))*time.Second
	}
	if !transport.Meet(patience) {
		transport.Abort(p.complain(ctx, fmt.Errorf("rank %d: %w", world.Rank, err)))
	}
	agreed := world.Agree(err)
	switch {
	case !team.leads():
		return exitDone
	case err != nil:
		return p.complain(ctx, err)
	case agreed != nil:
		return p.complain(ctx, failed(agreed))
	}
	return exit
}
