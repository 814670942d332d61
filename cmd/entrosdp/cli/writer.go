package cli

import (
	"cmp"
	"encoding/csv"
	"encoding/json"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/atomicfile"
	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/chart"
	"github.com/entrosdp/entrosdp/framework"
)

// result is what a command has found.
type result struct {
	reason   framework.Reason
	n        int
	products int64
	fields   object // the command's own JSON keys
	summary  string // the same for people
	story    *story // for --report
	// printed says that the result has gone to stdout already, so that only notes may follow.
	printed bool

	family  *family
	resumed bool
	// A command that runs several compositions has its own account of them.
	composition object
	idle        []idleFlag
}

// outputFlags say where a result goes.
type outputFlags struct {
	json                 bool
	out, history, report string
}

// writer writes the files of a run, and prints its result.
type writer struct {
	outputFlags
	stdout     io.Writer
	console    *console
	team       team
	clock      *clock
	call       invocation
	chosen     choices
	iterations *history
	teamFields object
}

// publish gives the notes on flags that had no part, writes the report and the history, and prints the result.
func (w *writer) publish(r *result) error {
	account := newAccount(w.call.cmd.Flags(), w.chosen)
	unused := account.unused(r)
	for _, flag := range slices.Concat(unused, account.idleSettings(r)) {
		w.console.note(flag.note())
	}
	if r.printed {
		return nil
	}
	if r.composition == nil {
		r.composition = account.composition(r.family)
	}
	pageErr := w.writePage(r, account.stages)
	historyErr := w.file(w.history, w.iterations.writeCSV)
	var err error
	if w.json {
		err = json.NewEncoder(w.stdout).Encode(w.document(r, account, unused))
	} else {
		_, err = io.WriteString(w.stdout, r.summary)
	}
	return cmp.Or(pageErr, failed(err), historyErr)
}

// document returns the whole JSON result.
func (w *writer) document(r *result, account account, unused []idleFlag) object {
	status, _ := statusOf(r.reason)
	opening := object{
		{"status", status},
		{"n", r.n},
		{"seconds", w.clock.seconds()},
		{"seed", w.chosen.options.Seed},
		{"products", r.products},
	}
	document := slices.Concat(opening, r.fields, w.teamFields)
	document.add("version", version())
	document.add("composition", r.composition)
	document.add("stages", account.stageEntries())
	if len(unused) > 0 {
		var names []string
		for _, flag := range unused {
			names = append(names, flag.name)
		}
		document.add("unused", names)
	}
	document.add("config", w.call.config())
	return document
}

// file writes a file whole or not at all, if a path was given. One process does it for the team.
func (w *writer) file(path string, write func(io.Writer) error) error {
	if path == "" {
		return nil
	}
	return w.team.once(func() error { return failed(atomicfile.Write(path, write)) })
}

// text writes to --out, or else to stdout.
func (w *writer) text(write func(io.Writer) error) error {
	if w.out == "" {
		return failed(write(w.stdout))
	}
	return w.file(w.out, write)
}

// resultFile is something that --out can write.
type resultFile interface {
	WriteCSV(io.Writer) error
	WriteNPY(io.Writer) error
}

func (w *writer) resultFile(content resultFile) error {
	if strings.EqualFold(filepath.Ext(w.out), ".npy") {
		return w.file(w.out, content.WriteNPY)
	}
	return w.file(w.out, content.WriteCSV)
}

func (w *writer) csv(path string, rows [][]string) error {
	return w.file(path, func(to io.Writer) error { return csv.NewWriter(to).WriteAll(rows) })
}

func (w *writer) plot(path string, panels ...chart.Panel) error {
	return w.file(path, func(to io.Writer) error { return chart.Write(to, path, panels...) })
}
