package cli

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"

	"github.com/entrosdp/entrosdp/internal/ranks"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

// runAsProver runs a rank of --prove. Rank 0 runs the command as one process would, and the others bound subtrees for it.
func runAsProver(ctx context.Context, p process, transport ranks.Transport, arguments []string) int {
	place := transport.Place()
	if place.Rank > 0 {
		// A signal is for rank 0 to answer, which then dismisses the others.
		if err := maxcut.Serve(context.WithoutCancel(ctx), &rankPeer{transport: transport}, threadsOf(arguments)); err != nil {
			transport.Abort(p.complain(ctx, failed(fmt.Errorf("rank %d: %w", place.Rank, err))))
		}
		return exitDone
	}
	team := provingTeam{}
	for rank := 1; rank < place.Size; rank++ {
		team.others = append(team.others, &rankPeer{transport: transport, rank: rank})
	}
	p.team = team
	exit := p.run(ctx, arguments)
	for _, peer := range team.others {
		_ = peer.Send(nil) // a transport that fails ends the job
	}
	return exit
}

// threadsOf returns the value of --threads, or 0. A command line that is wrong is for rank 0 to refuse.
func threadsOf(arguments []string) int {
	trial := &program{process: newProcess(nil, io.Discard, io.Discard)}
	if cmd, rest, err := trial.rootCommand().Find(arguments); err != nil || cmd.ParseFlags(rest) != nil {
		return 0
	}
	return trial.flags.settings.Threads
}

// provingTeam is rank 0 of --prove.
type provingTeam struct {
	alone
	others []*rankPeer
}

func (t provingTeam) check(call invocation, c *console) error {
	if call.text("partition") != "" {
		c.note("--partition has no effect with --prove, whose ranks share subtrees")
	}
	return nil
}

func (t provingTeam) peers() (peers []maxcut.Peer) {
	for _, peer := range t.others {
		peers = append(peers, peer)
	}
	return peers
}

func (t provingTeam) figures() object {
	sent := 0
	for _, peer := range t.others {
		sent += peer.bytes
	}
	return object{{"ranks", len(t.others) + 1}, {"halo_rows", 0}, {"bytes_sent", sent}}
}

func (t provingTeam) launcher() []string { return mpiLauncher(len(t.others) + 1) }

// rankPeer sends each message after its length.
type rankPeer struct {
	transport ranks.Transport
	rank      int
	bytes     int // in both directions
}

func (p *rankPeer) transfer(data []byte, send bool) {
	p.transport.Post(p.rank, data, send)
	p.transport.Wait()
	p.bytes += len(data)
}

func (p *rankPeer) Send(message []byte) error {
	p.transfer(binary.LittleEndian.AppendUint64(nil, uint64(len(message))), true)
	p.transfer(message, true)
	return nil
}

func (p *rankPeer) Receive() ([]byte, error) {
	length := make([]byte, 8)
	p.transfer(length, false)
	message := make([]byte, binary.LittleEndian.Uint64(length))
	p.transfer(message, false)
	return message, nil
}
