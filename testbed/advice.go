package testbed

import (
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/fairbed/fairbed/internal/linux/guest"
	"github.com/fairbed/fairbed/internal/linux/sched"
	"github.com/fairbed/fairbed/internal/live/afpacket"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/testbed/internal/judge"
)

// bufferAdvice ends a verdict's reason that larger socket buffers may remove. It is
// empty if this process has them.
func bufferAdvice() string {
	asked, capped := afpacket.Capped()
	if !capped {
		return ""
	}
	return fmt.Sprintf("; without root, socket buffers are capped: use sudo, or `sudo sysctl -w net.core.rmem_max=%d net.core.wmem_max=%[1]d`", asked)
}

// priorityAdvice ends a reason that real-time priority may remove. Priority doesn't help on one core.
func priorityAdvice() string {
	if runtime.NumCPU() == 1 || sched.RealTime() {
		return ""
	}
	return "; the switch had no real-time priority, which takes sudo or `ulimit -r` of 1"
}

// kernelWarnings says how the kernel differs from those that Fairbed was written for.
func (r *run) kernelWarnings() (warnings []judge.Warning) {
	if g, inside := guest.Inside(); inside && len(g.Kernel.Skipped) > 0 {
		warnings = append(warnings, judge.Warning{Code: results.CodeGuestEdits, Text: fmt.Sprintf(
			"the guest's kernel lacks the edits %s, so its timers may be coarse, or the run may not repeat; see docs/virtual-clock.md, or use the default kernel",
			strings.Join(g.Kernel.Skipped, ", "))})
	}
	for _, f := range r.flows {
		if f.algorithm == nil || len(f.algorithm.UnknownHooks) == 0 {
			continue
		}
		w := judge.Warning{Code: results.CodeUnknownHook, Text: fmt.Sprintf(
			"this kernel's congestion controls have hooks that Fairbed doesn't know (%s), so the BPF version of %s may miss events; "+
				"use implementation=kernel, or --clock virtual", strings.Join(f.algorithm.UnknownHooks, ", "), f.CCA)}
		if !slices.Contains(warnings, w) {
			warnings = append(warnings, w)
		}
	}
	return warnings
}
