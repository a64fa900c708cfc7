package testbed

import (
	"fmt"
	"runtime"

	"github.com/fairbed/fairbed/internal/linux/sched"
	"github.com/fairbed/fairbed/internal/live/afpacket"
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
