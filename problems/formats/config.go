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

// A config is a TOML file whose keys are flags, or a JSON result, whose key "config" has the same form. Keys may be in
// any letter case, with underscores for hyphens. A list gives a flag once for each item, and a table is a component:
// its key "name" and its options become "name:option=value". Values are only spelled as on the command line here;
// the command checks them as it does its flags.

const (
	configVersion  = 1
	mostConfigSize = 64 << 20
)

// Config is the flags of a run, from a TOML file or from the key "config" of a JSON result.
type Config struct {
	// Command is its name and arguments, if the file has them.
	Command  []string
	Settings []Setting
	// FromResult says that the file was a JSON result.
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
		keys, err = configOfTOML(text)
	}
	if fault, ok := errors.AsType[toml.ParseError](err); ok {
		return nil, &Error{File: name, Line: fault.Position.Line, Cause: "not valid TOML: " + fault.Message}
	}
	if err == nil {
		err = c.addKeys(keys)
	}
	if err != nil {
		return nil, &Error{File: name, Cause: err.Error()}
	}
	return c, nil
}

func configOfTOML(text []byte) (keys document, err error) {
	lineEnds := strings.NewReplacer("\r\n", "\n", "\r", "\n") // TOML does not allow CR alone
	err = toml.Unmarshal([]byte(lineEnds.Replace(string(text))), &keys)
	return keys, err
}

func configOfResult(text []byte) (document, error) {
	var result struct{ Config document }
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber() // a float64 would round a large seed
	if err := decoder.Decode(&result); err != nil || result.Config == nil {
		return nil, errors.New(`this JSON is damaged, or is no result of entrosdp: it needs the key "config"`)
	}
	return result.Config, nil
}

func (c *Config) addKeys(keys document) error {
	if version, given := keys["version"]; given && fmt.Sprint(version) != strconv.Itoa(configVersion) {
		return fmt.Errorf("the config has version %v, and this release reads version %d", version, configVersion)
	}
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		values, err := flagValues(keys[key])
		if err != nil {
			return fmt.Errorf("%q %w", key, err)
		}
		switch name := strings.ReplaceAll(strings.ToLower(key), "_", "-"); name {
		case "version":
		case "command":
			c.Command = values
		default:
			c.Settings = append(c.Settings, Setting{Name: name, Values: values})
		}
	}
	return nil
}

// flagValues spells a value of a document, or each in a list, as on the command line.
func flagValues(value any) ([]string, error) {
	switch value := value.(type) {
	case string, bool, int64, float64, json.Number:
		return []string{fmt.Sprint(value)}, nil
	case document:
		spec, err := componentSpec(value)
		return []string{spec}, err
	case []document:
		return flagValuesOfList(value)
	case []any:
		return flagValuesOfList(value)
	}
	return nil, errors.New("must be a number, a text, true or false, a list, or a table with a name")
}

func flagValuesOfList[T any](list []T) (all []string, err error) {
	for _, item := range list {
		some, err := flagValues(item)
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
		values, err := flagValues(table[key])
		if err != nil {
			return "", err
		}
		if key == "name" {
			continue
		}
		for _, value := range values {
			if strings.ContainsAny(value, `," `) {
				value = strconv.Quote(value)
			}
			options = append(options, key+"="+value)
		}
	}
	return strings.TrimSuffix(name+":"+strings.Join(options, ","), ":"), nil
}
