package command

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/linux/docker/dockertest"
)

// The engine is a stand-in, so that the test removes nothing of the machine's. Package
// docker has the same against a real one.
func TestClean(t *testing.T) {
	boot, err := os.ReadFile("/proc/sys/kernel/random/boot_id")
	require.NoError(t, err)
	pids, _ := os.Readlink("/proc/self/ns/pid")
	clock, _ := os.Readlink("/proc/self/ns/time")
	container := func(name, view string) map[string]any {
		owner := fmt.Sprintf(`{"boot":%q,"view":%q,"pid":%d,"started":"0"}`, strings.TrimSpace(string(boot)), view, os.Getpid())
		return map[string]any{"Names": []string{"/" + name}, "Labels": map[string]string{"fairbed.name": name, "fairbed.owner": owner}}
	}
	removed := make(chan string, 2)
	engine := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch last := path.Base(r.URL.Path); {
		case r.Method == http.MethodDelete:
			removed <- last
		case last == "json":
			assert.NoError(t, json.NewEncoder(w).Encode([]any{container("dead", pids+clock), container("far", "other")}))
		default:
			fmt.Fprint(w, "{}")
		}
	}))
	defer engine.Close()
	t.Setenv("DOCKER_HOST", "tcp://"+engine.Listener.Addr().String())
	status, stdout, stderr := call(t.Context(), "clean")
	require.Equal(t, exitValid, status, stderr)
	assert.Regexp(t, "^Removed dead: .*\nKept far: .*\n$", stdout)
	require.Len(t, removed, 1)
	assert.Equal(t, "dead", <-removed)

	t.Setenv("DOCKER_HOST", "unix://"+filepath.Join(t.TempDir(), "s"))
	status, _, stderr = call(t.Context(), "clean")
	assert.Equal(t, exitFailed, status)
	assert.Contains(t, stderr, "no Docker engine answers")
}

func TestAMissingImageIsBadInput(t *testing.T) {
	dockertest.Engine(t)
	t.Chdir(t.TempDir())
	status, _, stderr := call(t.Context(), "run", "--flow", "cubic,to_image=fairbed-test:missing")
	assert.Equal(t, exitBadInput, status)
	assert.Contains(t, stderr, `--flow: host r1: the Docker engine has no image "fairbed-test:missing"`)
	assert.NoDirExists(t, "runs")
}
