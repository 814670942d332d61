package cli

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/entrosdp/entrosdp/framework"
)

const (
	defaultSeed = 1
	mostProbes  = 4096
)

// commonFlags are the flags that every command takes.
type commonFlags struct {
	json, verbose          bool
	out, format            string
	encoding               string
	maxMemory, maxUnpacked byteSize
	config, history        string
	timeLimit              timeLimit
	settings               framework.Settings

	estimator, probe, matfun, optimizer string
}

func (c *commonFlags) register(flags *pflag.FlagSet) {
	flags.SortFlags = false
	flags.BoolVar(&c.json, "json", false, "print one JSON object in place of the summary")
	flags.StringVar(&c.out, "out", "", "write the result to `FILE`: CSV, or NumPy if it ends in .npy")
	flags.StringVar(&c.format, "format", "", "read the input as `NAME` in place of telling by content: gset, edgelist, mtx, metis, dimacs, gml, qbsolv, npz, npy, dense")
	flags.StringVar(&c.encoding, "encoding", "", "read text that is not UTF-8 in the code page `NAME` (default windows-1252, with a note)")
	flags.Var(&c.maxMemory, "max-memory", "refuse a job that would need more than this `SIZE`, like 16G (default the machine's memory)")
	flags.Var(&c.maxUnpacked, "max-unpacked", "refuse a file that unpacks to more than this `SIZE` (default 64G)")
	flags.StringVar(&c.config, "config", "", "take flags from `FILE`: TOML, or the JSON result of an earlier run")
	flags.StringVar(&c.history, "history", "", "write a CSV row for each iteration to `FILE`")
	flags.Uint64Var(&c.settings.Seed, "seed", defaultSeed, "seed `N` of all random numbers")
	flags.IntVar(&c.settings.Threads, "threads", 0, "use `N` threads (default all cores); the result is the same")
	flags.Var(&c.timeLimit, "time-limit", "stop after this `DURATION`, like 30s or 5m, with the best result so far")
	flags.BoolVarP(&c.verbose, "verbose", "v", false, "log each iteration to stderr")
	flags.StringVar(&c.optimizer, "optimizer", "", componentHelp(framework.Optimizers.Names()))
	flags.StringVar(&c.estimator, "estimator", "", componentHelp(framework.Estimators.Names()))
	flags.StringVar(&c.matfun, "matfun", "", componentHelp(framework.MatrixFunctions.Names()))
	flags.StringVar(&c.probe, "probe", "", componentHelp(framework.Probes.Names()))
	flags.IntVar(&c.settings.Probes, "probes", 0, "draw `N` probe columns an iteration (default automatic)")
	flags.Float64Var(&c.settings.Beta, "beta", 0, "fix the inverse temperature at `B` (default a rising schedule)")
	flags.IntVar(&c.settings.Iterations, "iterations", 0, "stop the optimizer after `T` iterations")
	mark(flags, written, "out", "history")
	mark(flags, read, "config")
}

func componentHelp(names []string) string {
	return "`NAME`[:option=value,…]: " + strings.Join(names, ", ")
}

// positive refuses a flag that was given with a value that is not above 0 and at most limit.
func positive(cmd *cobra.Command, name string, value, limit float64) error {
	switch {
	case !cmd.Flags().Changed(name) || value > 0 && value <= limit:
		return nil
	case limit < math.MaxFloat64:
		return fmt.Errorf("--%s is %v, and must be above 0 and at most %v", name, value, limit)
	}
	return fmt.Errorf("--%s is %v, and must be a finite number above 0", name, value)
}

// choose builds a component if one was named. T is a kind of component.
func choose[T any](target *T, registry *framework.Registry[T], spec string) (err error) {
	if spec != "" {
		*target, err = registry.New(spec)
	}
	return err
}

// prepare checks the common flags before any work starts, and sets up the log.
func (a *app) prepare(cmd *cobra.Command, arguments []string) error {
	c, settings := &a.common, &a.common.settings
	if a.command, a.arguments = cmd, arguments; c.config != "" {
		if err := a.applyConfig(cmd); err != nil {
			return err
		}
	}
	if settings.Threads < 0 {
		return fmt.Errorf("--threads is %d, and must not be negative", settings.Threads)
	}
	if c.verbose {
		console := zerolog.ConsoleWriter{Out: a.stderr, NoColor: !isTerminal(a.stderr), TimeFormat: time.TimeOnly}
		cmd.SetContext(zerolog.New(zerolog.SyncWriter(console)).With().Timestamp().Logger().WithContext(cmd.Context()))
	}
	return a.agree(cmp.Or(
		positive(cmd, "beta", settings.Beta, math.MaxFloat64),
		positive(cmd, "probes", float64(settings.Probes), mostProbes),
		positive(cmd, "iterations", float64(settings.Iterations), math.MaxFloat64),
		choose(&settings.Optimizer, framework.Optimizers, c.optimizer),
		choose(&settings.Estimator, framework.Estimators, c.estimator),
		choose(&settings.MatrixFunction, framework.MatrixFunctions, c.matfun),
		choose(&settings.Probe, framework.Probes, c.probe),
		a.checkPluginFlags(cmd),
		a.checkpoint.check(),
		a.checkRanks(),
		a.checkOutputs(),
	))
}
