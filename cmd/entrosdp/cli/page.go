package cli

import (
	"cmp"
	_ "embed" // for the page's template
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/atomicfile"
	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/chart"
	"github.com/entrosdp/entrosdp/framework"
)

//go:embed page.html
var pageTemplate string

// page is the content of --report.
type page struct {
	Title, Verdict, ChartTitle, Command, Version string
	Figures, Composition                         []labelled
	Notes                                        []string
	Stages                                       []stageShare
	Chart                                        template.HTML // which has none of the user's text
}

type labelled struct{ Name, Text string }

type stageShare struct{ Name, Seconds, Percent string }

func (a *app) takeReport(cmd *cobra.Command) {
	cmd.Flags().StringVar(&a.page, "report", "", "write a page about the run to `FILE`, as self-contained HTML")
	mark(cmd.Flags(), written, "report")
}

// writePage takes the result in words, the summary for people, and the plots under their heading.
func (a *app) writePage(verdict, summary, chartTitle string, panels []chart.Panel) error {
	if a.page == "" || !a.leads() {
		return nil
	}
	p := page{
		Title:   strings.ToValidUTF8(fmt.Sprintf("entrosdp %s: %s", a.command.Name(), cmp.Or(a.inputPath(a.arguments), "plugin")), "\ufffd"),
		Verdict: verdict, ChartTitle: chartTitle, Command: a.commandLine(), Version: version(), Notes: a.notes, Stages: a.stageShares(),
	}
	for line := range strings.Lines(summary) {
		p.Figures = append(p.Figures, labelled{strings.TrimSpace(line[:labelWidth]), strings.TrimSpace(line[labelWidth:])})
	}
	for _, f := range a.composition {
		p.Composition = append(p.Composition, labelled{f.key, fmt.Sprint(f.value)})
	}
	return failed(atomicfile.Write(a.page, func(w io.Writer) error {
		var drawing strings.Builder
		if len(panels) > 0 {
			if err := chart.Write(&drawing, ".svg", panels...); err != nil {
				return err
			}
		}
		p.Chart = template.HTML(drawing.String())
		layout, err := template.New("").Parse(pageTemplate)
		if err != nil {
			return err
		}
		return layout.Execute(w, p)
	}))
}

func (a *app) stageShares() (shares []stageShare) {
	stages := a.common.settings.Record.Stages()
	total := 0.0
	for _, stage := range stages {
		total += stage.Elapsed.Seconds()
	}
	for _, stage := range stages {
		shares = append(shares, stageShare{stage.Name, fmt.Sprintf("%.3g", stage.Elapsed.Seconds()), fmt.Sprintf("%.0f", 100*stage.Elapsed.Seconds()/total)})
	}
	return shares
}

// The stages of the command itself.
const (
	reading = "read"
	writing = "write"
)

// commandLine spells the run for a POSIX shell, without the files that it writes.
func (a *app) commandLine() string {
	words := strings.Fields(a.command.CommandPath())
	if a.world != nil {
		words = append([]string{"mpirun", "-n", fmt.Sprint(a.world.Size), "--bind-to", "none"}, words...)
	}
	for _, f := range a.config()[2:] {
		values, isList := f.value.([]string)
		if !isList {
			values = []string{fmt.Sprint(f.value)}
		}
		for _, value := range values {
			words = append(words, "--"+f.key+"="+shellWord(value))
		}
	}
	if a.checkpoint.resume {
		words = append(words, "--resume", "--checkpoint="+shellWord(a.checkpoint.path))
	}
	if slices.ContainsFunc(a.arguments, func(argument string) bool { return len(argument) > 1 && argument[0] == '-' }) {
		words = append(words, "--")
	}
	for _, argument := range a.arguments {
		words = append(words, shellWord(argument))
	}
	return strings.Join(words, " ")
}

func shellWord(text string) string {
	if text != "" && strings.Trim(strings.ToLower(text), "abcdefghijklmnopqrstuvwxyz0123456789_-+=:,./") == "" {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// closingPanels plots the two objectives wherever one of them has moved, and their distance.
func (a *app) closingPanels(primal, dual string) []chart.Panel {
	var seconds, primals, duals, distances []float64
	for i, s := range a.trail {
		if isFinite(s.primal+s.dual) && (seconds == nil || s.primal != primals[len(primals)-1] || s.dual != duals[len(duals)-1] || i == len(a.trail)-1) {
			seconds, primals, duals = append(seconds, s.seconds), append(primals, s.primal), append(duals, s.dual)
			distances = append(distances, max(s.primal-s.dual, s.dual-s.primal))
		}
	}
	if seconds == nil {
		return nil
	}
	marked := len(seconds) < 60
	return []chart.Panel{
		{Title: "The two sides", XLabel: "seconds", YLabel: "objective", Curves: []chart.Curve{
			{X: seconds, Y: duals, Label: dual, Marked: marked}, {X: seconds, Y: primals, Label: primal, Colour: 1, Dash: 1, Marked: marked},
		}},
		{Title: "Their distance", XLabel: "seconds", YLabel: "distance", LogY: true, Curves: []chart.Curve{{X: seconds, Y: distances, Colour: 2, Marked: marked}}},
	}
}

// shortfall is a sentence on a run that did not converge.
func shortfall(reason framework.Reason) string {
	if reason == framework.Converged {
		return ""
	}
	return fmt.Sprintf(" The run ended short of its goal (%s).", reason)
}
