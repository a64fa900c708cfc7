package namespace

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/fairbed/fairbed/internal/linux/userns"
)

// explain adds the cause and the fix to the kernel's refusal of a network namespace.
// The obstacle is what kept the process out of a user namespace.
func explain(err, obstacle error, readFile func(string) ([]byte, error)) error {
	switch {
	case errors.Is(err, unix.ENOSPC):
		return fmt.Errorf("the kernel allows no more network namespaces; raise the sysctl user.max_net_namespaces: %w", err)
	case !errors.Is(err, os.ErrPermission):
		return fmt.Errorf("making a network namespace: %w", err)
	}
	says := func(path, line string) bool {
		text, _ := readFile(path) // a kernel without the file has no such rule
		return strings.Contains("\n"+string(text), "\n"+line+"\n")
	}
	const (
		orSudo   = ", or run with sudo"
		wrap     = "under `unshare --map-root-user`" + orSudo
		apparmor = "kernel.apparmor_restrict_unprivileged_userns"
		debian   = "kernel.unprivileged_userns_clone"
	)
	sysctl := func(name string) string { return "/proc/sys/" + strings.ReplaceAll(name, ".", "/") }
	set := func(name, value string) string { return "run `sudo sysctl -w " + name + "=" + value + "`" + orSudo }
	switch {
	// Go's test cache tracks a variable only once package os has read it.
	case errors.Is(obstacle, userns.ErrOptedOut) && os.Getenv(userns.OptOut) != "":
		return &Refusal{obstacle.Error(), "unset it" + orSudo}
	case errors.Is(obstacle, userns.ErrTraced):
		return &Refusal{obstacle.Error(), "start that " + wrap}
	case errors.Is(obstacle, userns.ErrPrivileged):
		return &Refusal{"this process has some privilege, but not CAP_SYS_ADMIN, as root has in a container",
			"start the container with --privileged, or run " + wrap}
	case obstacle != nil && !errors.As(obstacle, new(unix.Errno)):
		return &Refusal{obstacle.Error(), "run " + wrap}
	case errors.Is(obstacle, unix.ENOSPC):
		return &Refusal{"the kernel allows no more user namespaces", set("user.max_user_namespaces", "10000")}
	case errors.Is(obstacle, unix.EINVAL):
		return &Refusal{"this kernel, or the emulator that this runs in, has no user namespaces", "run with sudo"}
	case obstacle != nil && !errors.Is(obstacle, os.ErrPermission):
		return &Refusal{"no user namespace could be made: " + obstacle.Error(), "run with sudo"}
	case says(sysctl(debian), "0"):
		return &Refusal{"this machine gives ordinary users no user namespaces", set(debian, "1")}
	case says("/proc/self/status", "Seccomp:\t2"):
		return &Refusal{"a seccomp filter, such as Docker's, forbids user namespaces", "start the container with --privileged, or run outside it"}
	case says(sysctl(apparmor), "1"):
		return &Refusal{"AppArmor restricts user namespaces", set(apparmor, "0")}
	}
	return &Refusal{"a security policy or a chroot forbids user namespaces", "run with sudo"}
}
