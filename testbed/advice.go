package testbed

import (
	"fmt"
	"runtime"
	"sync"

	"github.com/fairbed/fairbed/internal/linux/sched"
	"github.com/fairbed/fairbed/internal/live/afpacket"
)

// bufferAdvice ends a verdict's reason that larger socket buffers may take away. It is
// empty if this process has them.
var bufferAdvice = sync.OnceValue(func() string {
	asked, capped := afpacket.Capped()
	if !capped {
		return ""
	}
	return fmt.Sprintf("; without root, socket buffers are capped: use sudo, or `sudo sysctl -w net.core.rmem_max=%d net.core.wmem_max=%[1]d`", asked)
})

// priorityAdvice is the same for real-time priority, which one core has no use for.
var priorityAdvice = sync.OnceValue(func() string {
	if runtime.NumCPU() == 1 || sched.RealTime() {
		return ""
	}
	return "; the switch had no real-time priority, which takes sudo or `ulimit -r` of 1"
})
