package guest

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/fairbed/fairbed/internal/linux/guest/kernels"
	"github.com/fairbed/fairbed/units"
)

func TestABadJobIsRefusedBeforeTheBoot(t *testing.T) {
	k := kernels.Kernel{Path: "/no/kernel", Name: "mine"}
	self := []string{os.Args[0]}
	for says, j := range map[string]Job{
		"no program":                    {Kernel: k},
		`"no-such-program": executable`: {Kernel: k, Args: []string{"no-such-program"}},
		"the working folder":            {Kernel: k, Args: self, Dir: os.Args[0]},
		"from 64MiB":                    {Kernel: k, Args: self, Memory: units.MiB},
		"negative":                      {Kernel: k, Args: self, Patience: -1},
		"zero byte":                     {Kernel: k, Args: self, Env: []string{"A=\x00"}},
		"mine can't take a seed":        {Kernel: k, Args: self, Seed: 1},
		"not built":                     {Args: self},
	} {
		if kernels.Supported() != nil {
			says = "needs Linux on x86-64"
		}
		_, err := Run(t.Context(), j)
		assert.ErrorContains(t, err, says)
	}
}

func TestTheWatchdogBarksOnlyAtAStall(t *testing.T) {
	for name, c := range map[string]struct {
		step func(*status)
		says string
	}{
		"working":             {func(s *status) { s.calls.Add(1) }, ""},
		"waiting for input":   {func(s *status) { s.waiting.Store(1) }, ""},
		"not counting calls":  {func(s *status) { s.now.Add(1) }, ""},
		"in a loop":           {func(s *status) { s.calls.Store(5) }, "its clock stood still"},
		"asleep for all time": {func(s *status) { s.calls.Store(5); s.now.Add(1) }, "all of its programs slept"},
	} {
		var s status
		dog := watchdog{patience: time.Minute}
		for range looks {
			c.step(&s)
			assert.Empty(t, dog.look(&s), name)
		}
		c.step(&s)
		said := dog.look(&s)
		assert.Contains(t, said, c.says, name)
		assert.Equal(t, c.says == "", said == "", name)
	}
}

func TestAFailureIsExplainedByTheConsole(t *testing.T) {
	for _, c := range []struct {
		printed, exit string
		cause         Cause
		detail        string
	}{
		{"Kernel panic - not syncing: Segfault with no mm\ntrace", "signal: aborted", Panicked, "Segfault with no mm"},
		{"Kernel panic - not syncing: Out of memory: enabled", "signal: aborted", OutOfMemory, "it had 128 MiB"},
		{"check_ptrace : expected SIGSTOP", "exit status 1", Died, "it needs ptrace"},
		{"", "signal: killed", Died, "short of memory"},
		{"", "exit status 3", Died, "exit status 3"},
	} {
		var printed console
		fmt.Fprint(&printed, strings.Repeat("an old line\n", 20_000), c.printed)
		cause, detail := printed.explain(c.exit, 128*units.MiB)
		assert.Equal(t, c.cause, cause)
		assert.Contains(t, detail, c.detail)
		assert.True(t, strings.HasSuffix(printed.end(), c.printed))
		assert.Less(t, len(printed.end()), 1000)
	}
}

func TestTheMessagesOfAGoodBootAreLeftOut(t *testing.T) {
	printed := console{[]byte("Checking ptrace...OK\n" + bootedLine + "reboot: Power down\n")}
	assert.Equal(t, "reboot: Power down", printed.end())
	_, detail := printed.explain("exit status 0", DefaultMemory)
	assert.Equal(t, "exit status 0", detail)
}
