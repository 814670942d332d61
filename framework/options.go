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
	Type    string `json:"type"` // "int", "float", "bool", "string" or "strings"
	Default string `json:"default"`
	Summary string `json:"summary"`
}

// Options hands a constructor the values that the user gave. Reading an option
// also declares it, so that its default is written once. A faulty value reads as
// the default, and [Registry.New] then returns an error in place of the component.
type Options struct {
	given    map[string][]string // the values that have not been read yet
	declared []Option
	resolved []string // name=value, for every option that was read
	err      error
}

// parseOptions reads name=value,name=value.
func parseOptions(text string) *Options {
	o := &Options{given: map[string][]string{}}
	for text != "" {
		if text[0] == ',' {
			text = text[1:]
			continue
		}
		var name, value string
		name, value, text = cutOption(text)
		o.given[name] = append(o.given[name], value)
	}
	return o
}

// cutOption splits off the first name=value. A value may be quoted as in Go, to hold a comma.
func cutOption(text string) (name, value, rest string) {
	pair, rest, _ := strings.Cut(text, ",")
	rawName, rawValue, _ := strings.Cut(pair, "=")
	name = strings.TrimSpace(rawName)
	if !strings.HasPrefix(rawValue, `"`) {
		return name, strings.TrimSpace(rawValue), rest
	}
	afterEquals := text[len(rawName)+1:]
	quoted, err := strconv.QuotedPrefix(afterEquals)
	if err != nil { // the quote is not closed, so it is part of the value
		return name, rawValue, rest
	}
	value, _ = strconv.Unquote(quoted) // a quoted prefix is valid
	return name, value, afterEquals[len(quoted):]
}

// take declares an option, and returns the values that were given for it.
func (o *Options) take(option Option) []string {
	o.declared = append(o.declared, option)
	values := o.given[option.Name]
	delete(o.given, option.Name)
	return values
}

// record adds to the resolved spec, in a form that parseOptions reads back.
func (o *Options) record(name, value string) {
	if strings.ContainsAny(value, `," `) {
		value = strconv.Quote(value)
	}
	o.resolved = append(o.resolved, name+"="+value)
}

// read returns the last value given, or the default.
func (o *Options) read(option Option) string {
	text := option.Default
	if values := o.take(option); values != nil {
		text = values[len(values)-1]
	}
	o.record(option.Name, text)
	return text
}

// String reads any text.
func (o *Options) String(name, fallback, summary string) string {
	return o.read(Option{Name: name, Type: "string", Default: fallback, Summary: summary})
}

// Strings reads an option that may be repeated.
func (o *Options) Strings(name, summary string) []string {
	values := o.take(Option{Name: name, Type: "strings", Summary: summary})
	for _, value := range values {
		o.record(name, value)
	}
	return values
}

// Float reads a number from low to high.
func (o *Options) Float(name string, fallback, low, high float64, summary string) float64 {
	usual := strconv.FormatFloat(fallback, 'g', -1, 64)
	text := o.read(Option{Name: name, Type: "float", Default: usual, Summary: summary})
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || !(value >= low && value <= high) {
		o.err = fmt.Errorf("option %s is %q, want a number from %g to %g", name, text, low, high)
		return fallback
	}
	return value
}

// Int reads a whole number from low to high.
func (o *Options) Int(name string, fallback, low, high int, summary string) int {
	text := o.read(Option{Name: name, Type: "int", Default: strconv.Itoa(fallback), Summary: summary})
	value, err := strconv.Atoi(text)
	if err != nil || value < low || value > high {
		o.err = fmt.Errorf("option %s is %q, want a whole number from %d to %d", name, text, low, high)
		return fallback
	}
	return value
}

// Bool reads true or false.
func (o *Options) Bool(name string, fallback bool, summary string) bool {
	text := o.read(Option{Name: name, Type: "bool", Default: strconv.FormatBool(fallback), Summary: summary})
	value, err := strconv.ParseBool(text)
	if err != nil {
		o.err = fmt.Errorf("option %s is %q, want true or false", name, text)
		return fallback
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
