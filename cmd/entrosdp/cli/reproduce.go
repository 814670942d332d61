package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/atomicfile"
	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/chart"
	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/paper"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/deadline"
	"github.com/entrosdp/entrosdp/internal/session"
)

func (a *app) reproduceCommand() *cobra.Command {
	var full bool
	var largest int
	cmd := &cobra.Command{
		Use:   "reproduce [" + strings.Join(paper.Names(), "|") + "]…",
		Short: "Run the experiments of Lindsey's paper, and write their plots and tables",
		Long: `Run the experiments of Lindsey's paper, or those named.

Each figure goes to the directory --out (default "reproduction") as PNG, SVG and CSV.`,
		Example: "  entrosdp reproduce\n  entrosdp reproduce variance --out figures",
		RunE: func(cmd *cobra.Command, names []string) error {
			for _, name := range names {
				if !slices.Contains(paper.Names(), name) {
					return fmt.Errorf("unknown experiment %q; valid names: %s", name, strings.Join(paper.Names(), ", "))
				}
			}
			if len(names) == 0 {
				names = paper.Names()
			}
			if largest != 0 && largest < 100 {
				return fmt.Errorf("--largest is %d, and must be at least 100", largest)
			}
			return a.reproduce(cmd.Context(), paper.Setup{Full: full, Largest: largest, Seed: a.common.settings.Seed}, names)
		},
	}
	cmd.Flags().BoolVar(&full, "full", false, "go to a million vertices, which takes hours")
	cmd.Flags().IntVar(&largest, "largest", 0, "leave out the sizes over `N` vertices")
	return cmd
}

func (a *app) reproduce(ctx context.Context, setup paper.Setup, names []string) error {
	directory := cmp.Or(a.common.out, "reproduction")
	if err := os.MkdirAll(directory, 0o777); err != nil {
		return withoutOperation(err)
	}
	if err := atomicfile.Check(filepath.Join(directory, "figure")); err != nil {
		return err
	}
	ctx, reason := session.Begin(a.within(ctx, 0.95), a.common.settings.Threads), framework.Converged
	setup.Tell = a.tell
	files, findings := []string{}, []string{}
	for _, name := range names {
		figures, err := setup.Run(ctx, name)
		for _, figure := range figures {
			base := filepath.Join(directory, figure.Name)
			if err := writeFigure(base, figure); err != nil {
				return err
			}
			files, findings = append(files, base+".png", base+".svg", base+".csv"), append(findings, figure.Name+": "+figure.Finding)
		}
		if ctx.Err() != nil {
			reason = deadline.ReasonFor(ctx)
			break
		}
		if err != nil {
			return failed(err)
		}
	}
	report := a.conclude(reason, 0, session.Products(ctx)).with(field{"files", files}, field{"findings", findings})
	return a.print(report, fmt.Sprintf("%s\n%s: %d files in %s, %.3g s\n", strings.Join(findings, "\n"), reason, len(files), directory, a.seconds()))
}

func writeFigure(base string, figure paper.Figure) error {
	rows := [][]string{figure.Header}
	for _, values := range figure.Rows {
		var row []string
		for _, value := range values {
			row = append(row, cell(value))
		}
		rows = append(rows, row)
	}
	err := writeCSV(base+".csv", rows)
	for _, path := range []string{base + ".png", base + ".svg"} {
		err = cmp.Or(err, failed(atomicfile.Write(path, func(w io.Writer) error { return chart.Write(w, path, figure.Panels...) })))
	}
	return err
}
