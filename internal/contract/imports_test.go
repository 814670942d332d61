package contract

import (
	"maps"
	"slices"
	"strings"
	"testing"
)

// layers ranks the top-level folders. The top-level internal/ has a rule of its own, in internalMayImport.
var layers = map[string]int{
	"framework":  0,
	"operators":  1,
	"estimators": 2,
	"optimizers": 2,
	"problems":   3,
	"plugins":    3,
	"cmd":        4,
	"examples":   4,
}

// testSupport is the packages that only tests import. They may import anything.
var testSupport = []string{"internal/testgraph", "internal/contract"}

// buildMatrices is the internal packages that need operators: to return its entries, or to assemble its CSR.
var buildMatrices = []string{"internal/generate", "internal/ranks"}

func top(path string) string { return strings.Split(path, "/")[0] }

func inModule(path string) bool {
	_, layered := layers[top(path)]
	return layered || top(path) == "internal"
}

// internalMayImport is the rule for the top-level internal/, which holds numerics and the machine.
func internalMayImport(path, other string) bool {
	switch other {
	case "framework", "framework/blocks":
		return true
	case "operators":
		return slices.Contains(buildMatrices, path)
	}
	return top(other) == "internal"
}

// importFault returns the rule that a direct import breaks, or "".
func importFault(path, other string) string {
	switch {
	case !inModule(other) || slices.Contains(testSupport, path):
		return ""
	case slices.Contains(testSupport, other):
		return "only tests may import test support"
	case top(path) == "internal" && !internalMayImport(path, other):
		return "internal/ is numerics and the machine; put the package beside its users"
	case top(path) == "estimators" && top(other) == "operators":
		return "an estimator knows no concrete operator"
	case top(path) == "examples" && strings.Contains(other, "internal/"):
		return "an example must build outside this module"
	}
	return ""
}

func TestImportsFollowTheLayout(t *testing.T) {
	imports := list(t, `{{join .Imports " "}}`)
	for _, path := range slices.Sorted(maps.Keys(imports)) {
		for _, other := range imports[path] {
			if fault := importFault(path, other); fault != "" {
				t.Errorf("%s imports %s: %s", path, other, fault)
			}
		}
	}
	for _, path := range buildMatrices {
		if !slices.Contains(imports[path], "operators") {
			t.Errorf("%s no longer needs its leave to import operators", path)
		}
	}
}

func TestWrongImportsAreFound(t *testing.T) {
	for _, wrong := range [][2]string{
		{"internal/dense", "problems/sdp"},
		{"internal/dense", "optimizers"},
		{"internal/dense", "estimators"},
		{"internal/dense", "plugins"},
		{"internal/dense", "cmd/entrosdp/cli"},
		{"internal/dense", "operators"},
		{"internal/dense", "framework/conformance"},
		{"internal/dense", "internal/testgraph"},
		{"internal/ranks", "operators/matfun"},
		{"estimators", "operators"},
		{"examples/theta", "internal/generate"},
	} {
		if importFault(wrong[0], wrong[1]) == "" {
			t.Errorf("%s is allowed to import %s", wrong[0], wrong[1])
		}
	}
}

// Each public package may reach, even through internal ones, only those of its own folder and of lower layers.
func TestImportsRunOneWay(t *testing.T) {
	for path, needed := range list(t, `{{join .Deps " "}}`) {
		if !inModule(path) {
			t.Errorf("%s has no place among the layers", path)
		}
		own, layered := layers[top(path)]
		if !layered || path == "framework/conformance" {
			continue
		}
		for _, other := range needed {
			layer, known := layers[top(other)]
			if known && top(other) != top(path) && layer >= own {
				t.Errorf("%s depends on %s", path, other)
			}
		}
	}
}
