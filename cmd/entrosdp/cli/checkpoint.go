package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/atomicfile"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/problems/formats"
)

type checkpointFlags struct {
	path     string
	resume   bool
	interval duration
}

func (f *sharedFlags) takeCheckpoint(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.checkpoint.path, "checkpoint", "", "save the state of the run to `FILE` at intervals")
	flags.BoolVar(&f.checkpoint.resume, "resume", false, "go on from the file of --checkpoint, if there is one")
	flags.Var(&f.checkpoint.interval, "checkpoint-interval",
		"save after each `DURATION` (default from 1s up to 1m as the run goes on, and longer if saving is slow)")
	mark(flags, outputFile, "checkpoint")
}

func (f checkpointFlags) check() error {
	if f.path == "" && (f.resume || f.interval != 0) {
		return errors.New("--resume and --checkpoint-interval need --checkpoint FILE")
	}
	return nil
}

// repeatedFlags returns those that a resumed run must give as the first one did.
func repeatedFlags() []string {
	names := []string{"seed"}
	for _, f := range componentFlags {
		if !f.mayChangeOnResume {
			names = append(names, f.name)
		}
	}
	return append(names, "probes", "beta", "iterations", "maximize", "entropy", "trace-bound")
}

// checkpointStore keeps the latest checkpoint of a run.
type checkpointStore interface {
	// restore returns the stored snapshot, or nil if there is none. It may add to the heading of the run's own
	// checkpoints, and refuses a file that the run must not replace.
	restore(ctx context.Context, own *formats.Checkpoint) (framework.Snapshot, error)
	save(formats.Checkpoint) error
}

// checkpointer sets up the checkpoints that the flags ask for.
type checkpointer struct {
	checkpointFlags
	cmd     *cobra.Command
	files   files
	console *console
	team    team
}

// open returns the settings for a solve on the input that identify describes. The defaults are the
// components that the solver takes for flags that are left out.
func (c checkpointer) open(
	ctx context.Context, identify func(context.Context, digest) error, defaults map[string]string,
) (framework.Checkpoints, error) {
	if c.path == "" {
		return framework.Checkpoints{}, nil
	}
	own, err := c.heading(ctx, identify)
	if err != nil {
		return framework.Checkpoints{}, failed(err)
	}
	store := c.team.checkpointStore(checkpointFile{c.checkpointFlags, c.files, defaults})
	snapshot, err := store.restore(ctx, &own)
	switch {
	case err != nil:
		return framework.Checkpoints{}, err
	case snapshot != nil && !c.resume:
		c.console.note(fmt.Sprintf("the checkpoint %s will be replaced; --resume would go on from it", c.path))
		snapshot = nil
	case snapshot != nil:
		c.console.note("going on from the checkpoint " + c.path)
	case c.resume:
		c.console.note(fmt.Sprintf("there is no checkpoint %s yet, so the run starts from the beginning", c.path))
	}
	warned := false
	save := func(_ context.Context, latest framework.Snapshot) error {
		own.Snapshot = latest
		// A full disk is no reason to give up the run.
		if err := store.save(own); err != nil && !warned {
			c.console.note(err.Error() + "; the run goes on, and will try again")
			warned = true
		}
		return nil
	}
	return framework.Checkpoints{Resume: snapshot, Save: save, Interval: time.Duration(c.interval)}, nil
}

// heading returns a checkpoint that tells which run it is from, and has no snapshot yet.
func (c checkpointer) heading(ctx context.Context, identify func(context.Context, digest) error) (formats.Checkpoint, error) {
	settings := map[string]string{}
	for _, name := range repeatedFlags() {
		if flag := c.cmd.Flags().Lookup(name); flag != nil {
			settings[name] = flag.Value.String()
		}
	}
	hash, err := fingerprint(ctx, identify)
	return formats.Checkpoint{Problem: c.cmd.Name(), Fingerprint: hash, Settings: settings}, err
}

// checkpointFile is the store of one process.
type checkpointFile struct {
	checkpointFlags
	files    files
	defaults map[string]string
}

func (f checkpointFile) save(c formats.Checkpoint) error { return atomicfile.Write(f.path, c.Write) }

func (f checkpointFile) restore(ctx context.Context, own *formats.Checkpoint) (framework.Snapshot, error) {
	info, err := os.Stat(f.path)
	isPlaceholder := err == nil && info.Size() == 0 && !f.resume
	if errors.Is(err, fs.ErrNotExist) || isPlaceholder {
		return nil, nil
	}
	stored, err := parseFile(ctx, f.files, f.path, formats.ReadCheckpoint)
	if err == nil {
		err = f.checkOrigin(stored, own)
	}
	if err != nil {
		return nil, fmt.Errorf("%w; it is left as it is: name another file, or delete it", err)
	}
	if f.resume {
		if err := f.checkSettings(stored.Settings, own.Settings); err != nil {
			return nil, err
		}
	}
	return stored.Snapshot, nil
}

// ranksSetting has the number of processes that saved a checkpoint, if there were several.
const ranksSetting = "ranks"

func (f checkpointFile) checkOrigin(stored, own *formats.Checkpoint) error {
	then := cmp.Or(stored.Settings[ranksSetting], "1")
	now := cmp.Or(own.Settings[ranksSetting], "1")
	switch {
	case stored.Problem != own.Problem:
		return fmt.Errorf("%s: the checkpoint is from %s, not %s", f.path, stored.Problem, own.Problem)
	case then != now:
		return fmt.Errorf("%s: the checkpoint is from %s rank(s), and this run has %s", f.path, then, now)
	case stored.Fingerprint != own.Fingerprint:
		return fmt.Errorf("%s: the checkpoint is from another input", f.path)
	}
	return nil
}

func (f checkpointFile) checkSettings(stored, own map[string]string) error {
	for _, name := range repeatedFlags() {
		then, known := stored[name]
		if known && f.meaning(name, then) != f.meaning(name, own[name]) {
			return fmt.Errorf("%s: the checkpoint is from a run with --%s %q, and this one has %q",
				f.path, name, then, own[name])
		}
	}
	return nil
}

// meaning returns the same text for all the ways to give a flag one value.
func (f checkpointFile) meaning(name, text string) string {
	if flag, isComponent := componentFlagNamed(name); isComponent {
		return flag.resolved(cmp.Or(text, f.defaults[name]))
	}
	return text
}
