package dockertest

import (
	"os/exec"
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"
)

var library = regexp.MustCompile(`(/\S+) \(0x`)

// Programs returns files for [Import]: programs of this machine, in /bin, and the
// libraries that they need. If one is missing, the test is skipped or, in CI, fails.
func Programs(t testing.TB, names ...string) map[string]string {
	t.Helper()
	files := map[string]string{}
	for _, name := range names {
		path, err := exec.LookPath(name)
		if err != nil {
			skip(t, err)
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
