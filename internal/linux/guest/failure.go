package guest

import (
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/fairbed/fairbed/units"
)

// A Cause is a way in which a guest fails.
type Cause string

// The causes.
const (
	Panicked    Cause = "panicked"
	OutOfMemory Cause = "ran out of memory"
	Stalled     Cause = "stopped advancing"
	Died        Cause = "ended before its program did"
)

// A Failure is the error of a guest that didn't last until its program ended. The files
// and the output that the program had written are kept.
type Failure struct {
	Cause  Cause
	Detail string
	// At is the virtual time since the boot, to within 20 ms.
	At time.Duration
	// Console is the last lines of the kernel's console.
	Console string
}

func (f *Failure) Error() string {
	text := fmt.Sprintf("the guest %s after %v of virtual time: %s", f.Cause, f.At.Round(time.Millisecond), f.Detail)
	if f.Console == "" {
		return text
	}
	return text + "\nThe end of its console:\n" + f.Console
}

// A console keeps the end of what the kernel prints.
type console struct{ text []byte }

func (c *console) Write(p []byte) (int, error) {
	const kept = 1 << 16
	c.text = append(c.text, p...)
	if len(c.text) > 2*kept {
		c.text = c.text[len(c.text)-kept:]
	}
	return len(p), nil
}

// bootedLine is the last that the kernel prints as it boots.
const bootedLine = "Run /init as init process\n"

// sinceBoot leaves out the messages of a boot that succeeded.
func (c *console) sinceBoot() string {
	all := string(c.text)
	if _, rest, booted := strings.Cut(all, bootedLine); booted {
		return rest
	}
	return all
}

// end returns the last lines.
func (c *console) end() string {
	const shown = 25
	lines := strings.Split(strings.TrimSpace(c.sinceBoot()), "\n")
	return strings.Join(lines[max(0, len(lines)-shown):], "\n")
}

// explain says why a kernel ended with no outcome. The exit is the way its process ended.
func (c *console) explain(exit string, memory units.Size) (Cause, string) {
	panicked := regexp.MustCompile(`Kernel panic - not syncing: (.*)`).FindSubmatch(c.text)
	switch {
	case panicked != nil && regexp.MustCompile(`Out of memory|deadlocked on memory`).Match(panicked[1]):
		return OutOfMemory, fmt.Sprintf("it had %d MiB; give it more with --memory", memory/units.MiB)
	case panicked != nil:
		return Panicked, string(panicked[1])
	case exit == "signal: killed":
		return Died, "it was killed; the machine may be short of memory"
	case strings.Contains(strings.ToLower(c.end()), "ptrace"):
		return Died, exit + "; it needs ptrace, which a debugger, a container or the sysctl kernel.yama.ptrace_scope may forbid"
	}
	return Died, exit
}
