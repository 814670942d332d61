package cli

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// field is a key of the JSON output. Its value is anything that encoding/json takes.
type field struct {
	key   string
	value any
}

// object is a JSON object that keeps the order of its keys.
type object []field

func (o *object) add(key string, value any) { *o = append(*o, field{key, value}) }

// MarshalJSON writes null for a number that is not finite, and 0 for −0.
func (o object) MarshalJSON() ([]byte, error) {
	var members []string
	for _, f := range o {
		x, isNumber := f.value.(float64)
		switch {
		case isNumber && x == 0:
			f.value = 0
		case isNumber && !isFinite(x):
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

// labelled is a line of a table.
type labelled struct{ Name, Text string }

// table is a summary for people.
type table []labelled

func (t *table) add(label, text string) { *t = append(*t, labelled{label, text}) }

func (t table) String() string {
	var text strings.Builder
	for _, line := range t {
		fmt.Fprintf(&text, "%-13s %s\n", line.Name, line.Text)
	}
	return text.String()
}

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

const printedDigits = 12

// number spells a value for people. Adding 0 turns −0 into 0.
func number(value float64) string { return strconv.FormatFloat(value+0, 'g', printedDigits, 64) }

// boundText is number, with the last digit rounded away from the solutions.
func boundText(bound float64, upper bool) string { return boundInDigits(bound, upper, printedDigits) }

func boundInDigits(bound float64, upper bool, digits int) string {
	text := strconv.FormatFloat(bound+0, 'g', digits, 64)
	printed, _ := strconv.ParseFloat(text, 64) // it was just formatted
	if printed == bound || (printed > bound) == upper {
		return text
	}
	lastDigit := math.Pow(10, math.Floor(math.Log10(math.Abs(bound)))-float64(digits-1))
	if !upper {
		lastDigit = -lastDigit
	}
	return strconv.FormatFloat(printed+lastDigit, 'g', digits, 64)
}

// cell spells a number for a CSV file, and gives nothing for one that is not known.
func cell(x float64) string {
	if !isFinite(x) {
		return ""
	}
	return strconv.FormatFloat(x+0, 'g', -1, 64)
}
