package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/atomicfile"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/problems/formats"
)

type checkpointFlags struct {
	path     string
	resume   bool
	interval timeLimit
}

func (a *app) takeCheckpoint(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&a.checkpoint.path, "checkpoint", "", "save the state of the run to `FILE` at intervals")
	flags.BoolVar(&a.checkpoint.resume, "resume", false, "go on from the file of --checkpoint, if there is one")
	flags.Var(&a.checkpoint.interval, "checkpoint-interval", "save after each `DURATION` (default from 1s up to 1m as the run goes on, and longer if saving is slow)")
	mark(flags, written, "checkpoint")
}

func (f checkpointFlags) check() error {
	if f.path == "" && (f.resume || f.interval != 0) {
		return errors.New("--resume and --checkpoint-interval need --checkpoint FILE")
	}
	return nil
}

// repeatedFlags are those that a resumed run must give as the first one did.
var repeatedFlags = []string{"seed", "optimizer", "refine", "estimator", "matfun", "probe", "probes", "beta", "iterations", "maximize", "entropy", "trace-bound"}

// checkpoints returns the settings for a solve on the input that feed describes.
func (a *app) checkpoints(ctx context.Context, feed func(digest) error) (c framework.Checkpoints, err error) {
	if a.checkpoint.path == "" {
		return c, nil
	}
	own := formats.Checkpoint{Problem: a.command.Name(), Settings: map[string]string{}}
	if own.Fingerprint, err = fingerprint(feed); err != nil {
		return c, failed(err)
	}
	for _, name := range repeatedFlags {
		if flag := a.command.Flags().Lookup(name); flag != nil {
			own.Settings[name] = flag.Value.String()
		}
	}
	c.Interval = time.Duration(a.checkpoint.interval)
	save := func(c formats.Checkpoint) error { return atomicfile.Write(a.checkpoint.path, c.Write) }
	if a.world == nil {
		c.Resume, err = a.earlierCheckpoint(ctx, a.checkpoint.path, own)
	} else {
		own.Fingerprint, own.Settings["ranks"] = a.jointFingerprint(own.Fingerprint), strconv.Itoa(a.world.Size)
		pieces := &piecewise{app: a}
		c.Resume, err = pieces.restore(ctx, own)
		save = pieces.save
	}
	switch {
	case err != nil:
		return c, err
	case c.Resume != nil && !a.checkpoint.resume:
		a.note(fmt.Sprintf("the checkpoint %s will be replaced; --resume would go on from it", a.checkpoint.path))
		c.Resume = nil
	case c.Resume != nil:
		a.note("going on from the checkpoint " + a.checkpoint.path)
	case a.checkpoint.resume:
		a.note(fmt.Sprintf("there is no checkpoint %s yet, so the run starts from the beginning", a.checkpoint.path))
	}
	warned := false
	c.Save = func(_ context.Context, snapshot framework.Snapshot) error {
		own.Snapshot = snapshot
		// A full disk is no reason to give up the run.
		if err := save(own); err != nil && !warned {
			a.note(err.Error() + "; the run goes on, and will try again")
			warned = true
		}
		return nil
	}
	return c, nil
}

// earlierCheckpoint returns the snapshot in a file, if there is one. It refuses a file that this run must not replace.
func (a *app) earlierCheckpoint(ctx context.Context, path string, own formats.Checkpoint) (framework.Snapshot, error) {
	if info, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() == 0 && !a.checkpoint.resume {
		return nil, nil
	}
	var stored *formats.Checkpoint
	err := a.read(ctx, path, func(r io.Reader, name string) (err error) {
		stored, err = formats.ReadCheckpoint(r, name)
		return err
	})
	const advice = "it is left as it is: name another file, or delete it"
	switch {
	case err != nil:
		return nil, fmt.Errorf("%w; %s", err, advice)
	case stored.Problem != own.Problem:
		return nil, fmt.Errorf("%s: the checkpoint is from %s, not %s; %s", path, stored.Problem, own.Problem, advice)
	case stored.Settings["ranks"] != own.Settings["ranks"]:
		return nil, fmt.Errorf("%s: the checkpoint is from %s rank(s), and this run has %s; %s", path, cmp.Or(stored.Settings["ranks"], "1"), cmp.Or(own.Settings["ranks"], "1"), advice)
	case stored.Fingerprint != own.Fingerprint:
		return nil, fmt.Errorf("%s: the checkpoint is from another input; %s", path, advice)
	case !a.checkpoint.resume:
		return stored.Snapshot, nil
	}
	for _, name := range repeatedFlags {
		if then, known := stored.Settings[name]; known && resolvedFlag(name, then) != resolvedFlag(name, own.Settings[name]) {
			return nil, fmt.Errorf("%s: the checkpoint is from a run with --%s %q, and this one has %q", path, name, then, own.Settings[name])
		}
	}
	return stored.Snapshot, nil
}

// piecewise is a checkpoint with a file for each rank. The file that the user named tells which of
// two sets is whole, and is replaced only when all ranks have written theirs.
type piecewise struct {
	*app
	generation int
}

const generationRecord = "ranks.generation"

func (p *piecewise) piece(generation int) string {
	return fmt.Sprintf("%s.%d%c", p.checkpoint.path, p.world.Rank, 'a'+generation%2)
}

func generationOf(snapshot framework.Snapshot) (generation int) {
	framework.Keep(&framework.Archive{Snapshot: snapshot, Restoring: true}, generationRecord, &generation)
	return generation
}

func (p *piecewise) restore(ctx context.Context, own formats.Checkpoint) (snapshot framework.Snapshot, err error) {
	if p.leads() {
		snapshot, err = p.earlierCheckpoint(ctx, p.checkpoint.path, own)
	}
	if p.generation = p.world.Total(generationOf(snapshot)); err == nil {
		err = atomicfile.Check(p.piece(0))
	}
	if err = p.agree(err); err != nil || p.generation == 0 {
		return nil, err
	}
	if !p.checkpoint.resume {
		return framework.Snapshot{}, nil
	}
	if snapshot, err = p.earlierCheckpoint(ctx, p.piece(p.generation), own); err == nil && generationOf(snapshot) != p.generation {
		err = fmt.Errorf("%s is missing, or is not the piece that the checkpoint %s names", p.piece(p.generation), p.checkpoint.path)
	}
	return snapshot, p.agree(err)
}

func (p *piecewise) save(c formats.Checkpoint) error {
	next, index := p.generation+1, c
	c.Snapshot, index.Snapshot = maps.Clone(c.Snapshot), framework.Snapshot{}
	framework.Keep(&framework.Archive{Snapshot: c.Snapshot}, generationRecord, &next)
	framework.Keep(&framework.Archive{Snapshot: index.Snapshot}, generationRecord, &next)
	err := p.agree(atomicfile.Write(p.piece(next), c.Write))
	if err == nil && p.leads() {
		err = atomicfile.Write(p.checkpoint.path, index.Write)
	}
	if err = p.agree(err); err == nil {
		_ = os.Remove(p.piece(p.generation)) // the first time there is none
		p.generation = next
	}
	return err
}
