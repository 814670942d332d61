package cli

import "runtime/debug"

// release is set by the linker in a release archive.
var release string

// version is that of the module, which Go derives from the tag or commit.
func version() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, module := range append(info.Deps, &info.Main) {
			known := module.Version != "" && module.Version != "(devel)"
			if known && module.Path == "github.com/entrosdp/entrosdp" {
				return module.Version
			}
		}
	}
	return "development"
}
