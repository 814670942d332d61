package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/atomicfile"
	"github.com/entrosdp/entrosdp/framework"
)

// field is a key of the JSON output. Its value is anything that encoding/json takes.
type field struct {
	key   string
	value any
}

// report is a JSON object that keeps the order of its keys.
type report []field

func (r report) with(fields ...field) report { return append(r, fields...) }

func (r report) MarshalJSON() ([]byte, error) {
	var members []string
	for _, f := range r {
		if x, isNumber := f.value.(float64); isNumber && x == 0 {
			f.value = 0 // not −0
		} else if isNumber && !isFinite(x) {
			f.value = nil
		}
		value, err := json.Marshal(f.value)
		if err != nil {
			return nil, err
		}
		members = append(members, fmt.Sprintf("%q:%s", f.key, value))
	}
	return []byte("{" + strings.Join(members, ",") + "}"), nil
}

func (a *app) seconds() float64 { return time.Since(a.began).Seconds() }

// conclude sets the exit code for a reason, and returns the keys that every command prints.
func (a *app) conclude(reason framework.Reason, n int, products int64) report {
	status := string(reason)
	switch reason {
	case framework.Converged:
		a.exit = exitDone
	case framework.Interrupted:
		a.exit = exitInterrupted
	case framework.Failed:
		status, a.exit = string(framework.Interrupted), exitFailure
	case framework.Stalled, framework.Infeasible, framework.Unbounded:
		a.exit = exitShort
	default:
		status, a.exit = "limit", exitShort
	}
	return report{{"status", status}, {"n", n}, {"seconds", a.seconds()}, {"seed", a.common.settings.Seed}, {"products", products}}
}

// print writes the report as JSON, or the summary for people.
func (a *app) print(r report, summary string) error {
	history := a.writeHistory()
	r = r.with(a.traffic...)
	if a.common.json {
		r = r.with(field{"version", version()}, field{"composition", a.composition}, field{"config", a.config()})
		return cmp.Or(failed(json.NewEncoder(a.stdout).Encode(r)), history)
	}
	_, err := io.WriteString(a.stdout, summary)
	return cmp.Or(failed(err), history)
}

const labelWidth = 13

// table lays out pairs of a label and a text.
func table(cells ...string) string {
	var text strings.Builder
	for i := 0; i < len(cells); i += 2 {
		fmt.Fprintf(&text, "%-*s %s\n", labelWidth, cells[i], cells[i+1])
	}
	return text.String()
}

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func number(value float64) string { return strconv.FormatFloat(value+0, 'g', 12, 64) }

// boundText is number, with the last digit rounded away from the solutions.
func boundText(bound float64, upper bool) string {
	text := number(bound)
	printed, _ := strconv.ParseFloat(text, 64) // it was just formatted
	if printed == bound || (printed > bound) == upper {
		return text
	}
	lastDigit := math.Pow(10, math.Floor(math.Log10(math.Abs(bound)))-11)
	if upper {
		return number(printed + lastDigit)
	}
	return number(printed - lastDigit)
}

// writeText writes to --out, or else to stdout.
func (a *app) writeText(write func(io.Writer) error) error {
	if a.common.out == "" {
		return failed(write(a.stdout))
	}
	return failed(atomicfile.Write(a.common.out, write))
}

// resultFile is something that --out can write.
type resultFile interface {
	WriteCSV(io.Writer) error
	WriteNPY(io.Writer) error
}

func (a *app) writeResult(result resultFile) error {
	switch {
	case a.common.out == "" || !a.leads():
		return nil
	case strings.EqualFold(filepath.Ext(a.common.out), ".npy"):
		return failed(atomicfile.Write(a.common.out, result.WriteNPY))
	}
	return failed(atomicfile.Write(a.common.out, result.WriteCSV))
}
