package cli

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/atomicfile"
	"github.com/entrosdp/entrosdp/internal/ranks"
	"github.com/entrosdp/entrosdp/problems/formats"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

var (
	// spreadCommands can divide their work among ranks.
	spreadCommands = []string{"maxcut", "embed", "estimate"}
	// oneProcessFlags keep them from it.
	oneProcessFlags = []string{"plugin", "points", "plot"}
)

func (f *sharedFlags) takePartition(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.partition, "partition", "",
		"under MPI, give each vertex to the rank on its line of `FILE`, as METIS writes it")
	mark(cmd.Flags(), inputFile, "partition")
}

// refuseOneProcessWork refuses what ranks cannot share.
func refuseOneProcessWork(cmd *cobra.Command) error {
	name := cmd.Name()
	if !slices.Contains(spreadCommands, name) && name != "rerun" && name != "help" {
		return fmt.Errorf("%s runs in one process; only maxcut, embed, estimate and --prove run on several ranks", name)
	}
	for _, flag := range oneProcessFlags {
		if cmd.Flags().Changed(flag) {
			return fmt.Errorf("--%s needs one process, and this job has several ranks", flag)
		}
	}
	return nil
}

// rankTeam is the team of the ranks of an MPI job. Rank 0 writes.
type rankTeam struct {
	world    *ranks.World
	haloRows int // of all ranks, once the input is loaded
}

func (t *rankTeam) leads() bool { return t.world.Rank == 0 }

func (t *rankTeam) check(call invocation, _ *console) error {
	if err := refuseOneProcessWork(call.cmd); err != nil {
		return err
	}
	path := call.text("checkpoint")
	if path == "" || !t.leads() {
		return nil
	}
	// The ranks put their pieces beside the checkpoint, so a device will not do.
	if target, err := atomicfile.Locate(path); err == nil && target.IsDevice() {
		return checkpointInStream(path)
	}
	return nil
}

func (t *rankTeam) agree(err error) error { return t.world.Agree(err) }

func (t *rankTeam) once(work func() error) error {
	if !t.leads() {
		return nil
	}
	return work()
}

func (t *rankTeam) checkpointStore(file checkpointFile) checkpointStore {
	return &checkpointPieces{team: t, index: file}
}

func (t *rankTeam) machineShare() float64 { return float64(t.world.OnMachine) / float64(t.world.Size) }

func (t *rankTeam) figures() object {
	sent := t.world.Total(int(t.world.Sent))
	return object{{"ranks", t.world.Size}, {"halo_rows", t.haloRows}, {"bytes_sent", sent}}
}

func (t *rankTeam) launcher() []string { return mpiLauncher(t.world.Size) }

func mpiLauncher(size int) []string {
	return []string{"mpirun", "-n", strconv.Itoa(size), "--bind-to", "none"}
}

func (*rankTeam) peers() []maxcut.Peer { return nil }

// unjoinedTeam is a rank that has others beside it, and has not started MPI since it has no work to share.
type unjoinedTeam struct{ alone }

func (unjoinedTeam) check(call invocation, _ *console) error { return refuseOneProcessWork(call.cmd) }

// rankLayout is the layout of rows that are spread over ranks.
type rankLayout struct{ order ranks.Order }

func (l rankLayout) gatherValues(own []int8) []int8        { return ranks.Collect(l.order, own) }
func (l rankLayout) gatherNumbers(own []float64) []float64 { return ranks.Collect(l.order, own) }

func (l rankLayout) gatherRows(own formats.Coordinates, write func(formats.Coordinates) error) error {
	streamed := false
	all := own
	all.EachRow = func(visit func(int, []float32) error) error {
		streamed = true
		return ranks.Stream(l.order, own.Dim, own.EachRow, visit)
	}
	err := write(all)
	// A rank that does not write, or could not open the file, must still keep in step.
	if !streamed {
		_ = all.EachRow(func(int, []float32) error { return nil }) // the writer has the error
	}
	return err
}
