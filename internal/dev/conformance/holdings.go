package conformance

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/stretchr/testify/require"
)

// holdings lists this process's namespaces, sockets and children.
func holdings(t require.TestingT) (list []string) {
	descriptors, err := filepath.Glob("/proc/self/fd/*")
	require.NoError(t, err)
	for _, path := range descriptors {
		if target, _ := os.Readlink(path); strings.HasPrefix(target, "net:") || strings.HasPrefix(target, "socket:") {
			list = append(list, target)
		}
	}
	threads, err := filepath.Glob("/proc/self/task/*/children")
	require.NoError(t, err)
	for _, path := range threads {
		children, _ := os.ReadFile(path) // the thread may have ended
		for pid := range strings.FieldsSeq(string(children)) {
			list = append(list, "process "+pid)
		}
	}
	return list
}
