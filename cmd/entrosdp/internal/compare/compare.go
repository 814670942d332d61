// Package compare runs rival compositions on one input, at equal numbers of products.
package compare

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/session"
)

// Rival is a composition with a name.
type Rival struct {
	Name string
	framework.Settings
}

// Job is the input, and the way to measure an error on it.
type Job interface {
	// prepare returns what the errors measure, and the default effort.
	prepare(ctx context.Context) (measure string, usual Plan, err error)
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

// Run returns the rows that were finished when ctx ends. A rival that does not suit the job is left out with a note, unless all are.
func (p Plan) Run(ctx context.Context, job Job) (*Outcome, error) {
	ctx = session.Begin(ctx, p.Rivals[0].Threads)
	measure, usual, err := job.prepare(ctx)
	if err != nil {
		return nil, err
	}
	o := &Outcome{Measure: measure, Rows: []Row{}}
	for shift := 4; shift >= 0; shift-- {
		o.Budgets = append(o.Budgets, max(1, cmp.Or(p.Products, usual.Products)>>shift))
	}
	o.Budgets = slices.Compact(o.Budgets)
	refusals := make([]error, len(p.Rivals))
	for _, budget := range o.Budgets {
		for i, rival := range p.Rivals {
			if refusals[i] != nil || session.Ended(ctx) {
				continue
			}
			row, began := Row{Rival: rival.Name, Budget: budget, Seeds: cmp.Or(p.Seeds, usual.Seeds)}, time.Now()
			err := job.try(ctx, &row, rival.Settings)
			switch _, refused := errors.AsType[framework.Refusal](err); {
			case session.Ended(ctx) || errors.Is(err, errTooFew):
			case refused:
				refusals[i], o.Notes = err, append(o.Notes, fmt.Sprintf("%s was left out: %v", rival.Name, err))
			case err != nil:
				return nil, fmt.Errorf("%s: %w", rival.Name, err)
			default:
				row.Seconds = time.Since(began).Seconds() / float64(row.Seeds)
				o.Rows = append(o.Rows, row)
			}
		}
	}
	if o.Products = session.Products(ctx); len(o.Rows) == 0 && !session.Ended(ctx) {
		return nil, cmp.Or(append(refusals, framework.Refusal("no rival can finish a run within that many products"))...)
	}
	return o, nil
}

// fit finds the effort, from least up, whose products come nearest to the budget without passing it by more than 3%.
func fit(budget int64, least, guess int, cost func(effort int) (products int64, err error)) (int, error) {
	fits, tooMuch, spent := 0, math.MaxInt, int64(0)
	for range 5 {
		products, err := cost(guess)
		if err != nil {
			return 0, err
		}
		if 100*products > 103*budget {
			tooMuch = guess
		} else if fits = guess; 100*products >= 95*budget || products == spent { // the second means that more effort changes nothing
			break
		} else {
			spent = products
		}
		if guess = max(least, int(float64(guess)*float64(budget)/float64(max(1, products)))); guess >= tooMuch || guess <= fits {
			guess = fits + min(tooMuch-fits, 2*fits+2)/2
		}
		if guess < least || guess == fits {
			break
		}
	}
	if fits == 0 {
		return 0, errTooFew
	}
	return fits, nil
}
