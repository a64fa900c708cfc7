// Package dockertest makes images for tests, with no registry.
package dockertest

import (
	"archive/tar"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/docker/docker/api/types/image"
	"github.com/docker/docker/client"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/linux/docker"
)

// Skip skips the test, or fails it in CI.
func Skip(t testing.TB, why error) {
	t.Helper()
	if ci := os.Getenv("CI"); ci != "" && ci != "false" && ci != "0" {
		t.Fatal(why)
	}
	t.Skip(why)
}

// Engine connects to the engine until the end of the test. If there is no engine, or this
// is not the machine's root, the test is skipped or, in CI, fails.
func Engine(t testing.TB) *docker.Engine {
	t.Helper()
	if ids, _ := os.ReadFile("/proc/self/uid_map"); os.Geteuid() != 0 || !strings.Contains(string(ids), "4294967295") {
		Skip(t, errors.New("containers need the machine's root"))
	}
	engine, err := docker.Connect(t.Context())
	if errors.Is(err, docker.ErrNoEngine) {
		Skip(t, err)
	}
	require.NoError(t, err)
	t.Cleanup(func() { engine.Close() })
	return engine
}

// Import makes an image that is removed at the end of the test, and returns its name.
// It has /tmp and the files, which map a path in the image to a path on this machine.
// Each change is a line of a Dockerfile, such as `ENTRYPOINT ["/bin/server"]`.
func Import(t testing.TB, files map[string]string, changes ...string) string {
	t.Helper()
	Engine(t)
	api, err := client.NewClientWithOpts(client.FromEnv, client.WithAPIVersionNegotiation())
	require.NoError(t, err)
	t.Cleanup(func() { api.Close() })

	name := "fairbed-test:" + strings.ToLower(rand.Text())
	archive, w := io.Pipe()
	defer archive.Close()
	go func() { w.CloseWithError(pack(w, files)) }()
	progress, err := api.ImageImport(t.Context(), image.ImportSource{Source: archive, SourceName: "-"}, name, image.ImportOptions{Changes: changes})
	require.NoError(t, err)
	defer progress.Close()
	for messages := json.NewDecoder(progress); messages.More(); {
		var message struct{ Error string }
		require.NoError(t, messages.Decode(&message))
		require.Empty(t, message.Error)
	}
	t.Cleanup(func() {
		// Without force this fails if the test has left a container of the image.
		_, err := api.ImageRemove(context.WithoutCancel(t.Context()), name, image.RemoveOptions{PruneChildren: true})
		require.NoError(t, err)
	})
	return name
}

func pack(to io.Writer, files map[string]string) error {
	w := tar.NewWriter(to)
	if err := w.WriteHeader(&tar.Header{Typeflag: tar.TypeDir, Name: "tmp/", Mode: 0o1777}); err != nil {
		return err
	}
	for inside, outside := range files {
		data, err := os.ReadFile(outside)
		if err == nil {
			err = w.WriteHeader(&tar.Header{Name: strings.TrimLeft(inside, "/"), Mode: 0o755, Size: int64(len(data))})
		}
		if err == nil {
			_, err = w.Write(data)
		}
		if err != nil {
			return err
		}
	}
	return w.Close()
}

var library = regexp.MustCompile(`(/\S+) \(0x`)

// Programs returns files for [Import]: programs of this machine, in /bin, and the
// libraries that they need. If a program is missing, the test is skipped or, in CI, fails.
func Programs(t testing.TB, names ...string) map[string]string {
	t.Helper()
	files := map[string]string{}
	for _, name := range names {
		path, err := exec.LookPath(name)
		if err != nil {
			Skip(t, err)
		}
		files["/bin/"+name] = path
		needs, err := exec.Command("ldd", path).Output()
		if len(needs) > 0 { // it fails for a static program, with nothing on standard output
			require.NoError(t, err)
		}
		for _, m := range library.FindAllStringSubmatch(string(needs), -1) {
			files[m[1]] = m[1]
		}
	}
	return files
}
