package sched

import (
	"os"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// IdleTime returns for how long the cores that this process may use have been idle, together, in steps
// of 10 ms. It returns false if the kernel doesn't say.
func IdleTime() (time.Duration, bool) {
	var allowed unix.CPUSet
	stat, err := os.ReadFile("/proc/stat")
	if err != nil || unix.SchedGetaffinity(0, &allowed) != nil {
		return 0, false
	}
	return parseIdleTime(string(stat), allowed.IsSet)
}

func parseIdleTime(stat string, allowed func(core int) bool) (idle time.Duration, found bool) {
	const idleColumn, waitColumn, tick = 4, 5, 10 * time.Millisecond
	for line := range strings.Lines(stat) {
		name, _, _ := strings.Cut(line, " ")
		core, err := strconv.Atoi(strings.TrimPrefix(name, "cpu"))
		if err != nil || !allowed(core) {
			continue
		}
		columns := strings.Fields(line)
		for i := idleColumn; i <= waitColumn && i < len(columns); i++ {
			ticks, _ := strconv.ParseInt(columns[i], 10, 64)
			idle += time.Duration(ticks) * tick
		}
		found = true
	}
	return idle, found
}
