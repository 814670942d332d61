package plugins

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/entrosdp/entrosdp/framework"
)

// Running a plugin runs code, so the file that runs must be the one that the user means. A name is looked for in the
// working directory and the plugin directory only, and one that fits two files is refused.

// pluginDirectory returns where plugins are found by name: $ENTROSDP_PLUGIN_DIR, or else
// entrosdp/plugins in the user's configuration directory. It is empty if there is neither.
func pluginDirectory() string {
	named := os.Getenv("ENTROSDP_PLUGIN_DIR")
	if base, err := os.UserConfigDir(); err == nil && named == "" {
		return filepath.Join(base, "entrosdp", "plugins")
	}
	return named
}

// locate returns the absolute path of the one file that the name can mean.
func locate(name string) (string, error) {
	candidates := []string{name}
	directory := pluginDirectory()
	if directory != "" && filepath.Base(name) == name {
		for _, ending := range []string{"", ".py", ".exe"} {
			candidates = append(candidates, filepath.Join(directory, name+ending))
		}
	}
	var found string
	var foundInfo os.FileInfo
	for _, path := range candidates {
		info, err := os.Stat(path)
		switch {
		case err != nil || !info.Mode().IsRegular():
		case found == "":
			found, foundInfo = path, info
		case !os.SameFile(info, foundInfo):
			return "", fmt.Errorf("both %s and %s have that name: give a path with a slash in it", found, path)
		}
	}
	switch {
	case found != "":
		return filepath.Abs(found)
	case len(candidates) > 1:
		return "", fmt.Errorf("no such file, here or in %s", directory)
	}
	return "", errors.New("no such file")
}

func hashOf(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	return hex.EncodeToString(hash.Sum(nil)), errors.Join(err, file.Close())
}

// command returns the program to run, once its file has passed the checks.
func (p Plugin) command() (*exec.Cmd, error) {
	if p.Path == "" || p.Timeout < 0 {
		return nil, framework.Refusal("a plugin needs a path, and a timeout that is not negative")
	}
	words, err := p.invocation()
	if err != nil {
		return nil, framework.Refusal(fmt.Sprintf("plugin %s: %v", p.Path, err))
	}
	cmd := exec.Command(words[0], append(words[1:], p.Args...)...)
	cmd.Env = environment(p.Env)
	return cmd, nil
}

// invocation returns the words that run the program: its path, after that of Python if it needs that.
func (p Plugin) invocation() ([]string, error) {
	path, err := locate(p.Path)
	if err != nil {
		return nil, err
	}
	if p.SHA256 != "" {
		hash, err := hashOf(path)
		if err != nil {
			return nil, err
		}
		if !strings.EqualFold(hash, p.SHA256) {
			return nil, fmt.Errorf("its SHA-256 is %s and not %s, so it was not run", hash, p.SHA256)
		}
	}
	executable := isExecutable(path)
	python := os.Getenv("ENTROSDP_PYTHON")
	isScript := strings.EqualFold(filepath.Ext(path), ".py")
	switch {
	case isScript && (python != "" || !executable || !hasShebang(path)):
		return []string{cmp.Or(python, "python3"), path}, nil
	case !executable:
		return nil, errors.New("the file is not executable")
	}
	return []string{path}, nil
}

func isExecutable(path string) bool {
	_, err := exec.LookPath(path)
	return err == nil
}

func hasShebang(path string) bool {
	text, err := os.ReadFile(path)
	return err == nil && runtime.GOOS != "windows" && strings.HasPrefix(string(text), "#!")
}

// passedOn is what a program needs to find its interpreter, its modules and a place for files.
// The rest of our environment may hold secrets, and stays with us.
var passedOn = []string{"PATH", "HOME", "LANG", "TMPDIR", "PYTHONPATH", "SystemRoot", "TEMP"}

// environment returns that of the child. Each extra is NAME=VALUE, or a NAME to pass on.
func environment(extra []string) []string {
	env := []string{} // nil would hand it all of ours
	for _, name := range slices.Concat(passedOn, extra) {
		if strings.Contains(name, "=") {
			env = append(env, name)
		} else if value, set := os.LookupEnv(name); set {
			env = append(env, name+"="+value)
		}
	}
	return env
}
