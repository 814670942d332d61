// Package contract tests what the project promises of its shape: the order of its imports, and its exported API.
package contract

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "github.com/entrosdp/entrosdp/internal/testgraph"
)

const module = "github.com/entrosdp/entrosdp/"

// list returns the words of the format for each package of the module, or each that those need too.
func list(t *testing.T, format string, flags ...string) map[string][]string {
	t.Helper()
	noticeEdits(t)
	cmd := exec.Command("go", slices.Concat([]string{"list", "-f", "{{.ImportPath}} " + format}, flags, []string{"./..."})...)
	cmd.Dir, cmd.Stderr = Root(), os.Stderr
	all := map[string][]string{}
	for line := range strings.Lines(strings.ReplaceAll(string(Must(cmd.Output())), module, "")) {
		words := strings.Fields(line)
		all[words[0]] = words[1:]
	}
	return all
}

// noticeEdits reads the module's folders. The cache of go test does not see what go list reads,
// and would otherwise repeat an old verdict after an edit.
func noticeEdits(t *testing.T) {
	t.Helper()
	root := Root()
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && path != root && strings.HasPrefix(entry.Name(), ".") {
			return fs.SkipDir
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

// spell writes a type without the names of parameters, which may change.
func spell(t types.Type) string {
	qualified := func(t types.Type) string { return types.TypeString(t, (*types.Package).Name) }
	signature, ok := t.(*types.Signature)
	if !ok {
		return qualified(t)
	}
	tuple := func(vars *types.Tuple, variadic bool) string {
		var texts []string
		for v := range vars.Variables() {
			texts = append(texts, spell(v.Type()))
		}
		if variadic {
			texts[len(texts)-1] = "..." + texts[len(texts)-1][2:]
		}
		return "(" + strings.Join(texts, ", ") + ")"
	}
	return "func" + constraints(signature.TypeParams()) + tuple(signature.Params(), signature.Variadic()) + strings.TrimSuffix(" "+tuple(signature.Results(), false), " ()")
}

func constraints(parameters *types.TypeParamList) (text string) {
	for p := range parameters.TypeParams() {
		text += "[" + spell(p.Constraint()) + "]"
	}
	return text
}

// describe returns a line for each thing about an object that a program can depend on.
func describe(object types.Object) (lines []string) {
	name := object.Pkg().Name() + "." + object.Name()
	switch object := object.(type) {
	case *types.Const:
		return []string{fmt.Sprintf("%s const %s = %s", name, spell(object.Type()), object.Val())}
	case *types.Var:
		return []string{name + " var " + spell(object.Type())}
	case *types.Func:
		return []string{name + " " + spell(object.Type())}
	}
	switch under := object.Type().Underlying().(type) {
	case *types.Interface: // to which a new method is a change too
		var members []string
		for method := range under.Methods() {
			members = append(members, method.Name()+strings.TrimPrefix(spell(method.Type()), "func"))
		}
		if !under.IsMethodSet() {
			return []string{name + " constraint " + spell(under)}
		}
		return []string{name + " interface {" + strings.Join(members, "; ") + "}"}
	case *types.Struct:
		lines = []string{name + " struct"}
		for field := range under.Fields() {
			if field.Exported() {
				lines = append(lines, name+"."+field.Name()+map[bool]string{true: " embedded ", false: " field "}[field.Embedded()]+spell(field.Type()))
			}
		}
	default:
		lines = []string{name + " type " + spell(under)}
	}
	onValue := types.NewMethodSet(object.Type())
	for method := range types.NewMethodSet(types.NewPointer(object.Type())).Methods() {
		if m := method.Obj(); m.Exported() {
			lines = append(lines, name+"."+m.Name()+map[bool]string{true: " (on the pointer) ", false: " "}[onValue.Lookup(m.Pkg(), m.Name()) == nil]+spell(m.Type()))
		}
	}
	return lines
}

func TestTheExportedAPIIsAsRecorded(t *testing.T) {
	packages := list(t, "{{.Name}} {{.Export}} {{if .Module}}{{.Module.Main}}{{end}}", "-export", "-deps")
	load := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(packages[strings.TrimPrefix(path, module)][1])
	})
	var lines []string
	for _, path := range slices.Sorted(maps.Keys(packages)) {
		if words := packages[path]; words[0] == "main" || !slices.Contains(words, "true") || strings.Contains(path, "internal/") {
			continue
		}
		scope := Must(load.Import(module + path)).Scope()
		lines = append(lines, "package "+path)
		for _, name := range scope.Names() {
			if token.IsExported(name) {
				lines = append(lines, describe(scope.Lookup(name))...)
			}
		}
	}
	CheckRecord(t, "api.txt", lines)
}
