// Package version says which Fairbed this is.
package version

import "runtime/debug"

const module = "github.com/fairbed/fairbed"

// linked is set by the Makefile, through the linker, from git.
var linked string

// String returns the version of the module in this program, or "devel".
func String() string {
	if linked != "" {
		return linked
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == module && m.Replace == nil && m.Version != "" && m.Version != "(devel)" {
				return m.Version
			}
		}
	}
	return "devel"
}
