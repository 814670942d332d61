package cli

import (
	"context"

	"github.com/entrosdp/entrosdp/problems/formats"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

// team is the processes that run one command line. It is all that the commands know of MPI: [alone] is the form for
// one process, and the files ranks*.go have that for many. Every process calls the same methods in the same order.
type team interface {
	// check refuses a command line that the team cannot run.
	check(call invocation, c *console) error
	// agree gives every process the error of any.
	agree(err error) error
	// once does work in the one process that writes. The others get no error.
	once(work func() error) error
	// load gives each process its rows of the input.
	load(ctx context.Context, r *reader, what request) (input, error)
	checkpointStore(file checkpointFile) checkpointStore
	// machineShare is the part of a job's memory that is on this machine.
	machineShare() float64
	// figures returns the JSON keys about the team, once the solve is done.
	figures() object
	// launcher returns the words that start such a team, before the command's own.
	launcher() []string
	// peers returns the processes that share the branching of --prove.
	peers() []maxcut.Peer
}

// layout knows which process has each row of an input. It brings the rows of a result, in the order of the input,
// to the process that writes.
type layout interface {
	gatherValues(own []int8) []int8
	gatherNumbers(own []float64) []float64
	// gatherRows calls write with coordinates that pass through all rows, without holding them all.
	gatherRows(own formats.Coordinates, write func(formats.Coordinates) error) error
}

// alone is the team of one process.
type alone struct{}

func (alone) check(call invocation, c *console) error {
	if call.text("partition") != "" {
		c.note("--partition has no effect in one process")
	}
	return nil
}

func (alone) load(ctx context.Context, r *reader, what request) (input, error) {
	if r.plugin.isNamed() {
		return r.loadPlugin(ctx)
	}
	return r.loadFile(ctx, what)
}

func (alone) agree(err error) error                               { return err }
func (alone) once(work func() error) error                        { return work() }
func (alone) checkpointStore(file checkpointFile) checkpointStore { return file }
func (alone) machineShare() float64                               { return 1 }
func (alone) figures() object                                     { return nil }
func (alone) peers() []maxcut.Peer                                { return nil }
func (alone) launcher() []string                                  { return nil }

// whole is the layout in which one process has every row.
type whole struct{}

func (whole) gatherValues(own []int8) []int8        { return own }
func (whole) gatherNumbers(own []float64) []float64 { return own }

func (whole) gatherRows(own formats.Coordinates, write func(formats.Coordinates) error) error {
	return write(own)
}
