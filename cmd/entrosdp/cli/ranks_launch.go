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
	spreads := sharingOf(ctx, arguments) != unshared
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

// sharing is how ranks divide the work of a command line.
type sharing int

const (
	unshared sharing = iota
	byRows
	bySubtrees
)

// sharingOf looks at a command line, and does none of its work.
func sharingOf(ctx context.Context, arguments []string) sharing {
	trial := &program{process: newProcess(nil, io.Discard, io.Discard)}
	cmd, rest, err := trial.rootCommand().Find(arguments)
	if err != nil {
		return unshared
	}
	if cmd.Name() == "rerun" {
		return sharingOfRerun(ctx, cmd, rest)
	}
	cmd.InitDefaultHelpFlag()
	if err := cmd.ParseFlags(rest); err != nil {
		return unshared
	}
	// The one error of these is for want of the flag.
	wantsHelp, _ := cmd.Flags().GetBool("help")
	proves, _ := cmd.Flags().GetBool("prove")
	if path, _ := cmd.Flags().GetString("config"); !cmd.Flags().Changed("prove") {
		proves = asksForProof(peekConfig(ctx, path))
	}
	switch {
	case wantsHelp:
		return unshared
	case proves:
		return bySubtrees
	case slices.Contains(spreadCommands, cmd.Name()) && !slices.ContainsFunc(oneProcessFlags, cmd.Flags().Changed):
		return byRows
	}
	return unshared
}

// sharingOfRerun looks up the command that is to be repeated. In doubt it says by rows, so that the ranks meet and agree
// on the error.
func sharingOfRerun(ctx context.Context, rerun *cobra.Command, arguments []string) sharing {
	if len(arguments) == 0 || asksForHelp(arguments) {
		return unshared
	}
	config := peekConfig(ctx, arguments[0])
	if config == nil {
		return byRows
	}
	repeated, _, err := rerun.Root().Find(config.Command)
	if err != nil || repeated == rerun {
		return unshared
	}
	line := []string{repeated.Name()}
	if asksForProof(config) {
		line = append(line, "--prove")
	}
	return sharingOf(ctx, append(line, arguments[1:]...))
}

// peekConfig returns nil for a file that is no config, and for a pipe, which could not be read a second time.
func peekConfig(ctx context.Context, path string) *formats.Config {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || path == "-" {
		return nil
	}
	config, err := parseFile(ctx, files{clock: &clock{}}, path, formats.ReadConfig)
	if err != nil {
		return nil
	}
	return config
}

func asksForProof(config *formats.Config) bool {
	isProve := func(s formats.Setting) bool { return s.Name == "prove" && slices.Equal(s.Values, []string{"true"}) }
	return config != nil && slices.ContainsFunc(config.Settings, isProve)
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
	if sharingOf(ctx, arguments) == bySubtrees {
		return runAsProver(ctx, p, transport, arguments)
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
