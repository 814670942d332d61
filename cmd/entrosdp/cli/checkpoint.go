package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/atomicfile"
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
	c.Resume, err = a.earlierCheckpoint(ctx, a.checkpoint.path, own)
	warned := false
	c.Save = func(_ context.Context, snapshot framework.Snapshot) error {
		own.Snapshot = snapshot
		// A full disk is no reason to give up the run.
		if err := atomicfile.Write(a.checkpoint.path, own.Write); err != nil && !warned {
			a.note(err.Error() + "; the run goes on, and will try again")
			warned = true
		}
		return nil
	}
	return c, err
}

// earlierCheckpoint returns the snapshot to resume from, if any. It refuses a file that this run must not replace.
func (a *app) earlierCheckpoint(ctx context.Context, path string, own formats.Checkpoint) (framework.Snapshot, error) {
	if info, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() == 0 && !a.checkpoint.resume {
		if a.checkpoint.resume {
			a.note(fmt.Sprintf("there is no checkpoint %s yet, so the run starts from the beginning", a.checkpoint.path))
		}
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
	case stored.Fingerprint != own.Fingerprint:
		return nil, fmt.Errorf("%s: the checkpoint is from another input; %s", path, advice)
	case !a.checkpoint.resume:
		a.note(fmt.Sprintf("the checkpoint %s will be replaced; --resume would go on from it", a.checkpoint.path))
		return nil, nil
	}
	for _, name := range repeatedFlags {
		if then, known := stored.Settings[name]; known && resolvedFlag(name, then) != resolvedFlag(name, own.Settings[name]) {
			return nil, fmt.Errorf("%s: the checkpoint is from a run with --%s %q, and this one has %q", path, name, then, own.Settings[name])
		}
	}
	a.note("going on from the checkpoint " + a.checkpoint.path)
	return stored.Snapshot, nil
}
