package cli

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/atomicfile"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/ranks"
	"github.com/entrosdp/entrosdp/problems/formats"
)

// checkpointPieces is a store with a file for each rank. The ranks write to two sets of pieces in turn. The file
// that the user named is an index: it tells which set is whole, and is replaced only when all ranks have written.
type checkpointPieces struct {
	team       *rankTeam
	index      checkpointFile
	generation int // the number of saves so far
}

const generationRecord = "ranks.generation"

// piece returns this rank's file in the set of a generation.
func (p *checkpointPieces) piece(generation int) checkpointFile {
	file := p.index
	file.path = fmt.Sprintf("%s.%d%c", p.index.path, p.team.world.Rank, 'a'+generation%2)
	return file
}

func generationOf(snapshot framework.Snapshot) (generation int) {
	framework.Keep(&framework.Archive{Snapshot: snapshot, Restoring: true}, generationRecord, &generation)
	return generation
}

// jointFingerprint returns one hash of those of all ranks.
func jointFingerprint(world *ranks.World, own string) string {
	all, _ := ranks.Exchange(world, slices.Repeat([][]byte{[]byte(own)}, world.Size))
	return fmt.Sprintf("%x", sha256.Sum256(all))
}

func (p *checkpointPieces) restore(ctx context.Context, own *formats.Checkpoint) (framework.Snapshot, error) {
	world := p.team.world
	own.Fingerprint = jointFingerprint(world, own.Fingerprint)
	own.Settings[ranksSetting] = strconv.Itoa(world.Size)

	var index framework.Snapshot
	var err error
	if p.team.leads() {
		index, err = p.index.restore(ctx, own)
	}
	p.generation = world.Total(generationOf(index))
	if err == nil {
		err = atomicfile.Check(p.piece(0).path)
	}
	if err := world.Agree(err); err != nil || p.generation == 0 {
		return nil, err
	}
	if !p.index.resume {
		return framework.Snapshot{}, nil
	}
	piece := p.piece(p.generation)
	snapshot, err := piece.restore(ctx, own)
	if err == nil && generationOf(snapshot) != p.generation {
		err = fmt.Errorf("%s is missing, or is not the piece that the checkpoint %s names", piece.path, p.index.path)
	}
	return snapshot, world.Agree(err)
}

func (p *checkpointPieces) save(c formats.Checkpoint) error {
	next := p.generation + 1
	marked := func(snapshot framework.Snapshot) formats.Checkpoint {
		framework.Keep(&framework.Archive{Snapshot: snapshot}, generationRecord, &next)
		copied := c
		copied.Snapshot = snapshot
		return copied
	}
	pieceErr := p.piece(next).save(marked(maps.Clone(c.Snapshot)))
	if err := p.team.agree(pieceErr); err != nil {
		return err
	}
	indexErr := p.team.once(func() error { return p.index.save(marked(framework.Snapshot{})) })
	if err := p.team.agree(indexErr); err != nil {
		return err
	}
	_ = os.Remove(p.piece(p.generation).path) // the first time there is none
	p.generation = next
	return nil
}
