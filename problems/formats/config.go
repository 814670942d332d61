package formats

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/BurntSushi/toml"
)

const (
	configVersion  = 1
	mostConfigSize = 64 << 20
)

// Config is the flags of a run, from a TOML file or from the key "config" of a JSON result.
type Config struct {
	// Command is its name and arguments, if the file has them.
	Command    []string
	Settings   []Setting
	FromResult bool
}

// Setting is a flag, with a value for each time that it is given.
type Setting struct {
	Name   string
	Values []string
}

// document is a decoded file, whose values may be of any type that TOML or JSON has.
type document = map[string]any

// ReadConfig reads either form, told by content.
func ReadConfig(r io.Reader, name string) (*Config, error) {
	text, err := wholeText(r, name, mostConfigSize)
	if err != nil {
		return nil, err
	}
	c := &Config{FromResult: bytes.HasPrefix(bytes.TrimSpace(text), []byte("{"))}
	var keys document
	if c.FromResult {
		keys, err = configOfResult(text)
	} else {
		err = toml.Unmarshal([]byte(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(text))), &keys)
	}
	if fault, ok := errors.AsType[toml.ParseError](err); ok {
		return nil, &Error{File: name, Line: fault.Position.Line, Cause: "not valid TOML: " + fault.Message}
	}
	if err == nil {
		err = c.take(keys)
	}
	if err != nil {
		return nil, &Error{File: name, Cause: err.Error()}
	}
	return c, nil
}

func configOfResult(text []byte) (document, error) {
	var result struct{ Config document }
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	if err := decoder.Decode(&result); err != nil || result.Config == nil {
		return nil, errors.New(`this JSON is damaged, or is no result of entrosdp: it needs the key "config"`)
	}
	return result.Config, nil
}

func (c *Config) take(keys document) error {
	if version, given := keys["version"]; given && fmt.Sprint(version) != strconv.Itoa(configVersion) {
		return fmt.Errorf("the config has version %v, and this release reads version %d", version, configVersion)
	}
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		values, err := texts(keys[key])
		switch name := strings.ReplaceAll(strings.ToLower(key), "_", "-"); {
		case err != nil:
			return fmt.Errorf("%q %w", key, err)
		case name == "command":
			c.Command = values
		case name != "version":
			c.Settings = append(c.Settings, Setting{name, values})
		}
	}
	return nil
}

// texts spells a value, or each in a list, as on the command line. A table is a component with its options.
func texts(value any) (all []string, err error) {
	switch value := value.(type) {
	case string, bool, int64, float64, json.Number:
		return []string{fmt.Sprint(value)}, nil
	case document:
		spec, err := componentSpec(value)
		return []string{spec}, err
	case []document:
		return eachText(value)
	case []any:
		return eachText(value)
	}
	return nil, errors.New("must be a number, a text, true or false, a list, or a table with a name")
}

func eachText[T any](list []T) (all []string, err error) {
	for _, item := range list {
		some, err := texts(item)
		if err != nil {
			return nil, err
		}
		all = append(all, some...)
	}
	return all, nil
}

func componentSpec(table document) (string, error) {
	name, named := table["name"].(string)
	if !named {
		return "", errors.New(`is a table, and needs the key "name"; flags go above the first table`)
	}
	var options []string
	for _, key := range slices.Sorted(maps.Keys(table)) {
		values, err := texts(table[key])
		if err != nil {
			return "", err
		}
		for _, value := range values {
			if strings.ContainsAny(value, `," `) {
				value = strconv.Quote(value)
			}
			if key != "name" {
				options = append(options, key+"="+value)
			}
		}
	}
	return strings.TrimSuffix(name+":"+strings.Join(options, ","), ":"), nil
}
