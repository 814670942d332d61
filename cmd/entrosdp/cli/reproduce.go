package cli

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/atomicfile"
	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/paper"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/deadline"
	"github.com/entrosdp/entrosdp/internal/session"
)

// The experiments get this share of a time limit.
const reproduceShare = 0.95

type reproduceFlags struct {
	full    bool
	largest int
}

func reproduceCommand(p *program) *cobra.Command {
	f := &reproduceFlags{}
	cmd := &cobra.Command{
		Use:   "reproduce [" + strings.Join(paper.Names(), "|") + "]…",
		Short: "Run the experiments of Lindsey's paper, and write their plots and tables",
		Long: `Run the experiments of Lindsey's paper, or those named.

Each figure goes to the directory --out (default "reproduction") as PNG, SVG and CSV.`,
		Example: "  entrosdp reproduce\n  entrosdp reproduce variance --out figures",
		RunE:    p.perform(f.run),
	}
	cmd.Flags().BoolVar(&f.full, "full", false, "go to a million vertices, which takes hours")
	cmd.Flags().IntVar(&f.largest, "largest", 0, "leave out the sizes over `N` vertices")
	return cmd
}

func (f *reproduceFlags) check(names []string) error {
	for _, name := range names {
		if !slices.Contains(paper.Names(), name) {
			return fmt.Errorf("unknown experiment %q; valid names: %s", name, strings.Join(paper.Names(), ", "))
		}
	}
	if f.largest != 0 && f.largest < 100 {
		return fmt.Errorf("--largest is %d, and must be at least 100", f.largest)
	}
	return nil
}

func (f *reproduceFlags) run(ctx context.Context, j *job) (*result, error) {
	names := j.call.arguments
	if len(names) == 0 {
		names = paper.Names()
	}
	if err := f.check(names); err != nil {
		return nil, err
	}
	directory := cmp.Or(j.writer.out, "reproduction")
	if err := os.MkdirAll(directory, 0o777); err != nil {
		return nil, withoutOperation(err)
	}
	if err := atomicfile.Check(filepath.Join(directory, "figure")); err != nil {
		return nil, err
	}

	ctx = session.Begin(j.clock.within(ctx, reproduceShare), j.settings().Threads)
	setup := paper.Setup{Full: f.full, Largest: f.largest, Seed: j.settings().Seed, Record: j.record}
	setup.Tell = func(message string) { tell(j.console.stderr, message) }
	reason := framework.Converged
	paths := []string{}
	findings := []string{}
	for _, name := range names {
		figures, err := setup.Run(ctx, name)
		j.beginWriting(ctx)
		for _, figure := range figures {
			base := filepath.Join(directory, figure.Name)
			if err := writeFigure(j.writer, base, figure); err != nil {
				return nil, err
			}
			paths = append(paths, base+".png", base+".svg", base+".csv")
			findings = append(findings, figure.Name+": "+figure.Finding)
		}
		if ctx.Err() != nil {
			reason = deadline.ReasonFor(ctx)
			break
		}
		if err != nil {
			return nil, failed(err)
		}
	}
	status := fmt.Sprintf("%s: %d files in %s, %.3g s", reason, len(paths), directory, j.clock.seconds())
	return &result{
		reason:   reason,
		products: session.Products(ctx),
		fields:   object{{"files", paths}, {"findings", findings}},
		summary:  strings.Join(findings, "\n") + "\n" + status + "\n",
	}, nil
}

func writeFigure(w *writer, base string, figure paper.Figure) error {
	rows := [][]string{figure.Header}
	for _, values := range figure.Rows {
		var row []string
		for _, value := range values {
			row = append(row, cell(value))
		}
		rows = append(rows, row)
	}
	return cmp.Or(
		w.csv(base+".csv", rows),
		w.plot(base+".png", figure.Panels...),
		w.plot(base+".svg", figure.Panels...),
	)
}
