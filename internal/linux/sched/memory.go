package sched

import (
	"math"
	"os"
	"path"
	"regexp"
	"strconv"
	"strings"

	"github.com/fairbed/fairbed/units"
)

// AvailableMemory returns how much memory programs can take without swapping, within the limits of this
// process's control groups. If nothing is known, it is the largest size.
func AvailableMemory() units.Size { return availableMemory(os.ReadFile) }

func availableMemory(readFile func(string) ([]byte, error)) units.Size {
	find := func(file, pattern string) string {
		text, _ := readFile(file) // a file that is missing sets no limit
		if match := regexp.MustCompile(pattern).FindSubmatch(text); match != nil {
			return string(match[1])
		}
		return ""
	}
	available := units.Size(math.MaxInt64)
	if kib, err := strconv.ParseInt(find("/proc/meminfo", `MemAvailable: *(\d+)`), 10, 64); err == nil {
		available = units.Size(kib) * units.KiB
	}
	for group := find("/proc/self/cgroup", `(?m)^0::(/.*)`); strings.HasPrefix(group, "/"); group = path.Dir(group) {
		if limit, err := strconv.ParseInt(find(path.Join("/sys/fs/cgroup", group, "memory.max"), `(\d+)`), 10, 64); err == nil {
			available = min(available, units.Size(limit))
		}
		if group == "/" {
			break
		}
	}
	return available
}
