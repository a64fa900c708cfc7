package namespace

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"golang.org/x/sys/unix"

	"github.com/fairbed/fairbed/internal/linux/userns"
)

func TestARefusalNamesItsCauseAndTheWaysOut(t *testing.T) {
	const apparmor = "/proc/sys/kernel/apparmor_restrict_unprivileged_userns"
	for _, c := range []struct {
		obstacle error
		files    map[string]string
		why, fix string
	}{
		{unix.EPERM, map[string]string{apparmor: "1\n"}, "AppArmor", "kernel.apparmor_restrict_unprivileged_userns=0`, or run with sudo"},
		{unix.EACCES, map[string]string{apparmor: "0\n"}, "a security policy", "sudo"},
		{unix.EPERM, map[string]string{"/proc/sys/kernel/unprivileged_userns_clone": "0\n"}, "ordinary users", "unprivileged_userns_clone=1"},
		{unix.EPERM, map[string]string{apparmor: "1\n", "/proc/self/status": "Name:\tx\nSeccomp:\t2\n"}, "seccomp", "--privileged"},
		{unix.ENOSPC, nil, "no more user namespaces", "user.max_user_namespaces"},
		{unix.EINVAL, nil, "has no user namespaces", "sudo"},
		{unix.EMFILE, nil, "too many open files", "sudo"},
		{userns.ErrPrivileged, nil, "CAP_SYS_ADMIN", "--privileged"},
		{userns.ErrTraced, nil, "debugger", "unshare --map-root-user"},
		{userns.ErrLibrary, nil, "library", "unshare --map-root-user"},
	} {
		err := explain(unix.EPERM, c.obstacle, func(path string) ([]byte, error) { return []byte(c.files[path]), nil })
		assert.ErrorIs(t, err, ErrPrivilege)
		assert.ErrorContains(t, err, c.why)
		assert.ErrorContains(t, err, c.fix)
	}
	assert.ErrorContains(t, explain(unix.ENOSPC, nil, os.ReadFile), "user.max_net_namespaces")
}
