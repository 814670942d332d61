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
	"strings"

	"github.com/entrosdp/entrosdp/framework"
)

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
	candidates, directory := []string{name}, pluginDirectory()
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
	words, err := p.words()
	if err != nil {
		return nil, framework.Refusal(fmt.Sprintf("plugin %s: %v", p.Path, err))
	}
	cmd := exec.Command(words[0], append(words[1:], p.Args...)...)
	cmd.Env = environment(p.Env)
	return cmd, nil
}

func (p Plugin) words() ([]string, error) {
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
	runs, python := isExecutable(path), os.Getenv("ENTROSDP_PYTHON")
	switch {
	case strings.EqualFold(filepath.Ext(path), ".py") && (python != "" || !runs || !hasShebang(path)):
		return []string{cmp.Or(python, "python3"), path}, nil
	case !runs:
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

// environment has what a program needs to find its interpreter, its modules and a place for files.
func environment(extra []string) []string {
	env := []string{}
	for _, name := range append([]string{"PATH", "HOME", "LANG", "TMPDIR", "PYTHONPATH", "SystemRoot", "TEMP"}, extra...) {
		if strings.Contains(name, "=") {
			env = append(env, name)
		} else if value, set := os.LookupEnv(name); set {
			env = append(env, name+"="+value)
		}
	}
	return env
}
