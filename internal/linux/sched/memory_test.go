package sched

import (
	"io/fs"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fairbed/fairbed/units"
)

func TestAvailableMemoryIsTheTightestLimit(t *testing.T) {
	files := map[string]string{"/proc/meminfo": "MemFree: 1 kB\nMemAvailable:    4096 kB\n"}
	read := func(name string) ([]byte, error) {
		if text, ok := files[name]; ok {
			return []byte(text), nil
		}
		return nil, fs.ErrNotExist
	}
	assert.Equal(t, 4*units.MiB, availableMemory(read))

	files["/proc/self/cgroup"] = "0::/job/step\n"
	files["/sys/fs/cgroup/job/step/memory.max"] = "max\n"
	files["/sys/fs/cgroup/job/memory.max"] = "1048576\n"
	assert.Equal(t, units.MiB, availableMemory(read))
}
