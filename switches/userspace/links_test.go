package userspace_test

import (
	"os/exec"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAUserspaceProgramLinksNoOtherBackEndAndNoPlotter(t *testing.T) {
	if _, err := exec.LookPath("go"); err != nil {
		t.Skip(err)
	}
	imports := func(packages ...string) string {
		out, err := exec.CommandContext(t.Context(), "go", append([]string{"list", "-buildvcs=false", "-deps"}, packages...)...).CombinedOutput()
		require.NoError(t, err, "%s", out)
		return string(out)
	}
	light := imports(".", "../kernel", "../queue/...", "../../experiments", "../../testbed/...")
	assert.Contains(t, light, "fairbed/internal/live/datapath")
	for _, heavy := range []string{"github.com/docker/", "github.com/apache/thrift", "golang.org/x/crypto/ssh", "gonum.org/v1/plot"} {
		assert.NotContains(t, light, heavy)
	}
}
