package files

import (
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestOnlyWhatIsNewGoesToTheCaller(t *testing.T) {
	t.Chdir(t.TempDir())
	const user, group = 65534, 65533
	require.NoError(t, os.WriteFile("trial", nil, 0o666))
	if err := os.Chown("trial", user, group); err != nil && os.Getenv("CI") == "" {
		t.Skip("giving files away needs root")
	}
	require.NoError(t, os.Remove("trial"))
	t.Setenv("SUDO_UID", "")
	require.NoError(t, MkdirAll("old/folder"))
	require.NoError(t, WriteFile("old/file", nil))
	for link, target := range map[string]string{"to-folder": "folder", "to-file": "file", "to-nothing": "target"} {
		require.NoError(t, os.Symlink(target, filepath.Join("old", link)))
	}

	t.Setenv("SUDO_UID", "65534")
	t.Setenv("SUDO_GID", "65533")
	require.NoError(t, MkdirAll("old/folder/../new//deep/"))
	require.NoError(t, MkdirAll("old/to-folder/"))
	chownFolder("old/to-folder/") // as if the link had just replaced a new folder
	for _, path := range []string{"old/new/file", "old/file", "old/to-file", "old/to-nothing"} {
		require.NoError(t, WriteFile(path, []byte("text")))
	}
	_, err := CreateNew("old/to-file")
	assert.ErrorIs(t, err, fs.ErrExist)
	assert.ErrorIs(t, MkdirAll("old/file/below"), syscall.ENOTDIR)
	temporary, err := MkdirTemp("old", "z")
	require.NoError(t, err)

	var given []string
	require.NoError(t, filepath.Walk(".", func(path string, info fs.FileInfo, err error) error {
		if err != nil {
			return err
		}
		if owner := info.Sys().(*syscall.Stat_t); owner.Uid == user && owner.Gid == group {
			given = append(given, path)
		}
		return nil
	}))
	assert.Equal(t, []string{"old/new", "old/new/deep", "old/new/file", temporary}, given)
}

func TestUnderSudoTheCacheIsTheCallers(t *testing.T) {
	if os.Geteuid() != 0 && os.Getenv("CI") == "" {
		t.Skip("sudo makes a process root")
	}
	nobody, err := user.Lookup("nobody")
	require.NoError(t, err)
	t.Setenv("SUDO_UID", nobody.Uid)
	t.Setenv("SUDO_GID", nobody.Gid)
	for chosen, want := range map[string]string{"": filepath.Join(nobody.HomeDir, ".cache"), "/chosen": "/chosen"} {
		t.Setenv("XDG_CACHE_HOME", chosen)
		dir, err := UserCacheDir()
		require.NoError(t, err)
		assert.Equal(t, want, dir)
	}
}
