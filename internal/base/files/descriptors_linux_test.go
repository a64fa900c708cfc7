package files

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

func TestTheDescriptorTableGrowsAtOnce(t *testing.T) {
	GrowDescriptorTable()
	status, err := os.ReadFile("/proc/self/status")
	require.NoError(t, err)
	_, rest, _ := strings.Cut(string(status), "FDSize:")
	var size uint64
	_, err = fmt.Sscan(rest, &size)
	require.NoError(t, err)
	var limit unix.Rlimit
	require.NoError(t, unix.Getrlimit(unix.RLIMIT_NOFILE, &limit))
	assert.GreaterOrEqual(t, size, min(limit.Cur, descriptorRoom))
}
