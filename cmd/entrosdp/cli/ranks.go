package cli

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/entrosdp/entrosdp/internal/memory"
	"github.com/entrosdp/entrosdp/internal/ranks"
	"github.com/entrosdp/entrosdp/problems/formats"
)

// runAsRank is run for one of the processes of a job. Rank 0 speaks for all, and has their exit code.
func runAsRank(ctx context.Context, transport ranks.Transport, arguments []string, stdin io.Reader, stdout, stderr io.Writer) int {
	a := newApp(stdin, stdout, stderr)
	if transport.Place().Size == 1 {
		defer transport.Close()
		return a.run(ctx, arguments)
	}
	a.hasOtherRanks = true
	if ctx, a.world = ranks.Enter(ctx, transport, a.began); !a.leads() {
		a.stdout, a.stderr = io.Discard, io.Discard
	}
	err := a.execute(ctx, arguments)
	// The others may be waiting for a rank that has failed alone. The lowest of those tells first.
	patience := time.Duration(0)
	if err != nil {
		patience = 5*time.Second + time.Duration(min(a.world.Rank, 20))*time.Second
	}
	if !transport.Meet(patience) {
		a.stderr = stderr
		transport.Abort(a.end(ctx, fmt.Errorf("rank %d: %w", a.world.Rank, err)))
	}
	if agreed := a.world.Agree(err); err == nil {
		err = failed(agreed)
	}
	exit := a.end(ctx, err)
	if transport.Close(); !a.leads() {
		return exitDone
	}
	return exit
}

// leads reports whether this process is the one that writes.
func (a *app) leads() bool { return a.world == nil || a.world.Rank == 0 }

// agree gives every rank the error of any.
func (a *app) agree(err error) error {
	if a.world == nil {
		return err
	}
	return a.world.Agree(err)
}

// checkRanks refuses what one process must do alone.
func (a *app) checkRanks() error {
	if !a.hasOtherRanks {
		if a.partition != "" {
			a.note("--partition has no effect in one process")
		}
		return nil
	}
	name := a.command.Name()
	if !slices.Contains(spreadCommands, name) && name != "rerun" && name != "help" {
		return fmt.Errorf("%s runs in one process; only maxcut, embed and estimate run on several ranks", name)
	}
	for _, name := range oneProcessFlags {
		if a.command.Flags().Changed(name) {
			return fmt.Errorf("--%s needs one process, and this job has several ranks", name)
		}
	}
	return nil
}

// collected returns a number for every vertex on the rank that writes.
func collected[T memory.Number](a *app, own []T) []T {
	if a.world == nil {
		return own
	}
	return ranks.Collect(a.order, own)
}

// writeCoordinates is writeResult for rows that each rank has a share of.
func (a *app) writeCoordinates(c formats.Coordinates) error {
	if a.world == nil || a.common.out == "" {
		return a.writeResult(c)
	}
	own, streamed := c.EachRow, false
	c.EachRow = func(visit func(int, []float32) error) error {
		streamed = true
		return ranks.Stream(a.order, c.Dim, own, visit)
	}
	err := a.writeResult(c)
	if !streamed { // on a rank that does not write, or could not open the file
		_ = c.EachRow(func(int, []float32) error { return nil }) // the writer has the error
	}
	return err
}

// jointFingerprint returns one hash of those of all ranks.
func (a *app) jointFingerprint(own string) string {
	all, _ := ranks.Exchange(a.world, slices.Repeat([][]byte{[]byte(own)}, a.world.Size))
	return fmt.Sprintf("%x", sha256.Sum256(all))
}

// countTraffic sets the JSON keys about the ranks, if there are several. All call it when the work is done.
func (a *app) countTraffic() {
	if a.world != nil {
		a.traffic = []field{{"ranks", a.world.Size}, {"halo_rows", a.haloRows}, {"bytes_sent", a.world.Total(int(a.world.Sent))}}
	}
}
