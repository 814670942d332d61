// Package compare runs rival compositions on one input, at equal numbers of products.
package compare

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/session"
)

// Rival is a composition with a name. The Record in its settings, if any, gets one stage of that name,
// with the work of all its runs and the components that they called.
type Rival struct {
	Name string
	framework.Settings
}

// Job is the input, and the way to measure an error on it.
type Job interface {
	// prepare returns what the errors measure, and the default effort. Its own runs go in the record.
	prepare(ctx context.Context, record *framework.Record) (measure string, defaults Plan, err error)
	// try fills in the mean products and the error of one run for each seed, from that of the settings up.
	// It returns errTooFew if the budget allows no run.
	try(ctx context.Context, row *Row, settings framework.Settings) error
}

var errTooFew = errors.New("too few products")

// Plan is a comparison. Zero numbers take the job's defaults.
type Plan struct {
	Rivals   []Rival
	Products int64 // the largest budget; each of the others is half of the next
	Seeds    int
}

// Row is one rival at one budget.
type Row struct {
	Rival    string  `json:"rival"`
	Budget   int64   `json:"budget"`
	Products float64 `json:"products"`
	Error    float64 `json:"error"`
	Seconds  float64 `json:"seconds"`
	Seeds    int     `json:"seeds"`
}

// Outcome has the rows in order of budget.
type Outcome struct {
	Measure  string
	Budgets  []int64
	Rows     []Row
	Notes    []string
	Products int64
}

// Run returns the rows that were finished when ctx ends.
// A rival that does not suit the job is left out with a note, unless all are.
// A rival whose estimator was never called gets a note too.
func (p Plan) Run(ctx context.Context, job Job) (*Outcome, error) {
	first := p.Rivals[0]
	ctx = session.Begin(ctx, first.Threads)
	var preparation framework.Record
	first.Record.Begin(ctx, "prepare")
	measure, defaults, err := job.prepare(ctx, &preparation)
	if err != nil {
		return nil, err
	}
	copyComponents(first.Record, &preparation)

	outcome := &Outcome{Measure: measure, Budgets: budgets(cmp.Or(p.Products, defaults.Products)), Rows: []Row{}}
	entrants := make([]*entrant, len(p.Rivals))
	for i, rival := range p.Rivals {
		entrants[i] = &entrant{Rival: rival}
	}
	for _, budget := range outcome.Budgets {
		for _, e := range entrants {
			row := Row{Rival: e.Name, Budget: budget, Seeds: cmp.Or(p.Seeds, defaults.Seeds)}
			if err := e.run(ctx, job, row, outcome); err != nil {
				return nil, err
			}
		}
	}
	var refusal error
	for _, e := range entrants {
		e.report(ctx, outcome)
		refusal = cmp.Or(refusal, e.refusal)
	}
	outcome.Products = session.Products(ctx)
	if len(outcome.Rows) == 0 && !session.Ended(ctx) {
		return nil, cmp.Or[error](refusal, framework.Refusal("no rival can finish a run within that many products"))
	}
	return outcome, nil
}

// budgets returns the largest budget and up to four halvings of it, ascending.
func budgets(largest int64) []int64 {
	var all []int64
	for halvings := 4; halvings >= 0; halvings-- {
		all = append(all, max(1, largest>>halvings))
	}
	return slices.Compact(all)
}

// entrant is a rival during a comparison.
type entrant struct {
	Rival
	own     framework.Record // of its runs alone: in a shared one, the rivals would overwrite each other
	refusal error
	started bool
	hasRow  bool
}

func (e *entrant) leftOut() bool { return e.refusal != nil }

// run measures a row and adds it to the outcome, if the rival suits the job and can keep to the budget.
func (e *entrant) run(ctx context.Context, job Job, row Row, outcome *Outcome) error {
	if e.leftOut() || session.Ended(ctx) {
		return nil
	}
	e.started = true
	e.Record.Begin(ctx, e.Name)
	settings := e.Settings
	settings.Record = &e.own
	began := time.Now()
	err := job.try(ctx, &row, settings)
	_, refused := errors.AsType[framework.Refusal](err)
	switch {
	case session.Ended(ctx) || errors.Is(err, errTooFew):
	case refused:
		e.refusal = err
		outcome.Notes = append(outcome.Notes, fmt.Sprintf("%s was left out: %v", e.Name, err))
	case err != nil:
		return fmt.Errorf("%s: %w", e.Name, err)
	default:
		row.Seconds = time.Since(began).Seconds() / float64(row.Seeds)
		outcome.Rows = append(outcome.Rows, row)
		e.hasRow = true
	}
	return nil
}

// report tells what the runs have called. It must come after the last of them,
// because a Record does not return to a stage that has been given an optimizer.
func (e *entrant) report(ctx context.Context, outcome *Outcome) {
	if !e.started {
		return
	}
	e.Record.Begin(ctx, e.Name)
	copyComponents(e.Record, &e.own)

	if e.hasRow && e.Estimator != nil && len(e.own.Used(framework.Estimators.Kind())) == 0 {
		name, _, _ := strings.Cut(framework.Estimators.Spec(e.Estimator), ":")
		const note = "%s: the estimator %s had no part in its runs, so its rows say nothing of that estimator"
		outcome.Notes = append(outcome.Notes, fmt.Sprintf(note, e.Name, name))
	}
}

// copyComponents notes the components of every stage of src in the current stage of dst.
func copyComponents(dst, src *framework.Record) {
	for _, stage := range src.Stages() {
		for kind, spec := range stage.Components {
			dst.Use(kind, spec)
		}
	}
}
