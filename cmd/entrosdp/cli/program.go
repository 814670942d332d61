package cli

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/internal/session"
)

// program is the tree of commands, for one command line.
type program struct {
	process
	flags   sharedFlags
	job     *job // once the flags have been checked
	cleanup cleanup
	exit    int
}

// cleanup holds what is to be done when the command has ended.
type cleanup []func()

func (c *cleanup) add(task func()) { *c = append(*c, task) }

func (c *cleanup) run() {
	for _, task := range *c {
		task()
	}
}

func (p *program) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:               "entrosdp",
		Short:             "Large semidefinite programs by the randomized entropic method",
		Example:           "  entrosdp generate er --n 10000 --out graph.txt\n  entrosdp maxcut graph.txt --out cut.csv",
		Version:           version(),
		SilenceErrors:     true,
		SilenceUsage:      true,
		PersistentPreRunE: p.prepare,
	}
	p.flags.register(root.PersistentFlags())
	for _, kind := range binaryKinds {
		root.AddCommand(binaryCommand(p, kind))
	}
	root.AddCommand(
		verifyCommand(p), embedCommand(p), clusterCommand(p), solveCommand(p), generateCommand(p),
		componentsCommand(p), pluginCommand(p), estimateCommand(p), compareCommand(p), reproduceCommand(p),
		rerunCommand(p),
	)
	root.SetOut(p.stdout)
	root.SetErr(p.stderr)
	addCompletion(root)
	return root
}

// action is the work of a command. It may return both a result and an error: a file that cannot be
// written does not cost the user the figures.
type action func(ctx context.Context, j *job) (*result, error)

// perform makes a cobra command's function from an action.
func (p *program) perform(work action) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, _ []string) error {
		r, err := work(cmd.Context(), p.job)
		if r == nil {
			return err
		}
		_, p.exit = statusOf(r.reason)
		return cmp.Or(err, p.job.writer.publish(r))
	}
}

// prepare checks the shared flags before any work starts, and makes the job.
func (p *program) prepare(cmd *cobra.Command, arguments []string) error {
	ctx := cmd.Context()
	flags := &p.flags
	clock := &clock{
		began:   p.began,
		limit:   time.Duration(flags.timeLimit),
		now:     func() time.Time { return session.Now(ctx) },
		cleanup: &p.cleanup,
	}
	if flags.config != "" {
		if err := applyConfig(ctx, files{p.stdin, clock}, cmd, flags.config); err != nil {
			return err
		}
		clock.limit = time.Duration(flags.timeLimit)
	}
	if flags.settings.Threads < 0 {
		return fmt.Errorf("--threads is %d, and must not be negative", flags.settings.Threads)
	}
	if flags.verbose {
		cmd.SetContext(p.logger().WithContext(ctx))
	}

	call := invocation{cmd, arguments}
	chosen, choiceErr := chooseComponents(cmd.Flags(), flags.settings)
	p.job = newJob(p.process, call, flags, chosen, clock)
	p.job.record.BeginAt(ctx, stageRead, p.began)
	return p.team.agree(cmp.Or(
		flags.checkNumbers(cmd),
		choiceErr,
		checkPluginFlags(cmd, flags.plugin),
		flags.checkpoint.check(),
		p.team.check(call, p.job.console),
		p.team.once(func() error { return checkOutputs(call, flags.plugin, p.stdin) }),
	))
}

func (p *program) logger() zerolog.Logger {
	lines := zerolog.ConsoleWriter{Out: p.stderr, NoColor: !isTerminal(p.stderr), TimeFormat: time.TimeOnly}
	return zerolog.New(zerolog.SyncWriter(lines)).With().Timestamp().Logger()
}
