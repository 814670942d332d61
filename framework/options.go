package framework

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Option describes one setting of a registered component.
type Option struct {
	Name    string `json:"name"`
	Type    string `json:"type"` // "int", "float" or "bool"
	Default string `json:"default"`
	Summary string `json:"summary"`
}

// Options hands a constructor the values that the user gave. Reading an option
// also declares it, so that its default is written once.
type Options struct {
	given    map[string]string
	declared []Option
	err      error
}

func parseOptions(text string) *Options {
	o := &Options{given: map[string]string{}}
	for pair := range strings.SplitSeq(text, ",") {
		if name, value, _ := strings.Cut(pair, "="); pair != "" {
			o.given[strings.TrimSpace(name)] = strings.TrimSpace(value)
		}
	}
	return o
}

func (o *Options) read(option Option) string {
	o.declared = append(o.declared, option)
	text, given := o.given[option.Name]
	if !given {
		return option.Default
	}
	delete(o.given, option.Name)
	return text
}

// Float reads a number from low to high.
func (o *Options) Float(name string, fallback, low, high float64, summary string) float64 {
	text := o.read(Option{name, "float", strconv.FormatFloat(fallback, 'g', -1, 64), summary})
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || !(value >= low && value <= high) {
		o.err = fmt.Errorf("option %s is %q, want a number from %g to %g", name, text, low, high)
	}
	return value
}

// Int reads a whole number from low to high.
func (o *Options) Int(name string, fallback, low, high int, summary string) int {
	text := o.read(Option{name, "int", strconv.Itoa(fallback), summary})
	value, err := strconv.Atoi(text)
	if err != nil || value < low || value > high {
		o.err = fmt.Errorf("option %s is %q, want a whole number from %d to %d", name, text, low, high)
	}
	return value
}

// Bool reads true or false.
func (o *Options) Bool(name string, fallback bool, summary string) bool {
	text := o.read(Option{name, "bool", strconv.FormatBool(fallback), summary})
	value, err := strconv.ParseBool(text)
	if err != nil {
		o.err = fmt.Errorf("option %s is %q, want true or false", name, text)
	}
	return value
}

// fault returns a bad value, or an option that the constructor never read.
func (o *Options) fault() error {
	if len(o.given) == 0 {
		return o.err
	}
	unknown := slices.Min(slices.Collect(maps.Keys(o.given)))
	if len(o.declared) == 0 {
		return fmt.Errorf("unknown option %q; it has none", unknown)
	}
	var valid []string
	for _, option := range o.declared {
		valid = append(valid, option.Name)
	}
	return fmt.Errorf("unknown option %q; valid options: %s", unknown, strings.Join(valid, ", "))
}
