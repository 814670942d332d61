package cli

import (
	"cmp"
	_ "embed" // for the page's template
	"fmt"
	"html/template"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/chart"
	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/problems/embedding"
	"github.com/entrosdp/entrosdp/problems/estimate"
)

//go:embed page.html
var pageTemplate string

// story is a command's own part of the HTML report.
type story struct {
	verdict    string // the result in plain words
	figures    table
	chartTitle string
	panels     []chart.Panel
}

// page is what the template of the report takes.
type page struct {
	Title, Verdict, ChartTitle, Command, Version string
	Figures, Composition                         table
	Notes                                        []string
	Stages                                       []stageShare
	Chart                                        template.HTML // which has none of the user's text
}

type stageShare struct{ Name, Seconds, Percent string }

func (f *sharedFlags) takeReport(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.report, "report", "", "write a page about the run to `FILE`, as self-contained HTML")
	mark(cmd.Flags(), outputFile, "report")
}

func (w *writer) writePage(r *result, stages []framework.Stage) error {
	return w.file(w.report, func(to io.Writer) error {
		title := fmt.Sprintf("entrosdp %s: %s", w.call.cmd.Name(), cmp.Or(w.call.inputPath(), "plugin"))
		p := page{
			Title:      strings.ToValidUTF8(title, "\ufffd"),
			Verdict:    r.story.verdict,
			ChartTitle: r.story.chartTitle,
			Command:    w.call.shellLine(w.team.launcher()),
			Version:    version(),
			Figures:    r.story.figures,
			Notes:      w.console.notes,
			Stages:     stageShares(stages),
		}
		for _, f := range r.composition {
			p.Composition.add(f.key, fmt.Sprint(f.value))
		}
		return p.write(to, r.story.panels)
	})
}

func (p page) write(to io.Writer, panels []chart.Panel) error {
	if len(panels) > 0 {
		var drawing strings.Builder
		if err := chart.Write(&drawing, ".svg", panels...); err != nil {
			return err
		}
		p.Chart = template.HTML(drawing.String())
	}
	layout, err := template.New("").Parse(pageTemplate)
	if err != nil {
		return err
	}
	return layout.Execute(to, p)
}

// stageWords spells the stages for people. One that is not here goes by its name.
var stageWords = map[string]string{
	stageRead:                 "starting, and reading the input",
	stageNeighbours:           "finding neighbours",
	"reduce":                  "reducing and reordering the graph",
	"scale":                   "scaling the problem",
	embedding.StageComponents: "finding components",
	embedding.StageSurvey:     "surveying the spectrum",
	framework.StageOptimize:   "iterating",
	framework.StageAssess:     "checking the iterates",
	"monitor":                 "certifying further bounds for this report",
	framework.StageCheckpoint: "saving checkpoints",
	"round":                   "rounding",
	"presolve":                "making exact reductions",
	"branch":                  "branching",
	"collect":                 "collecting further solutions",
	"tighten":                 "tightening the bound with cycles",
	"search":                  "searching for a better solution",
	embedding.StageEmbed:      "embedding",
	embedding.StageKMeans:     "k-means",
	estimate.StageEstimate:    "estimating",
	stageWrite:                "writing the results",
}

func stageShares(stages []framework.Stage) []stageShare {
	total := 0.0
	for _, stage := range stages {
		total += stage.Elapsed.Seconds()
	}
	var shares []stageShare
	for _, stage := range stages {
		words := cmp.Or(stageWords[stage.Name], stage.Name)
		if optimizer, found := stage.Components[framework.Optimizers.Kind()]; found {
			words += " with " + nameOf(optimizer)
		}
		seconds := stage.Elapsed.Seconds()
		shares = append(shares, stageShare{words, fmt.Sprintf("%.3g", seconds), fmt.Sprintf("%.0f", 100*seconds/total)})
	}
	return shares
}

// shortfall is a sentence on a run that did not converge.
func shortfall(reason framework.Reason) string {
	if reason == framework.Converged {
		return ""
	}
	return fmt.Sprintf(" The run ended short of its goal (%s).", reason)
}
