package datapath

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/switches/userspace"
)

const maxThreads = 64

// Settings checks c, and returns it with its path filled in. The default of Threads
// depends on the machine, and is left as zero.
func Settings(c userspace.Config) (userspace.Config, error) {
	c.Path = cmp.Or(userspace.Path(strings.ToLower(string(c.Path))), userspace.Tuned)
	switch {
	case c.Path != userspace.Tuned && c.Path != userspace.Reference && c.Path != userspace.Merged:
		known := []string{string(userspace.Tuned), string(userspace.Reference), string(userspace.Merged)}
		return c, fmt.Errorf("switch userspace: no path %q; %s", c.Path, names.Suggest(string(c.Path), known))
	case c.Threads < 0 || c.Threads > maxThreads:
		return c, fmt.Errorf("switch userspace: %d threads; give 1 to %d", c.Threads, maxThreads)
	}
	return c, nil
}
