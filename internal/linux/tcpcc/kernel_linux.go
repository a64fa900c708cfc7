package tcpcc

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/cilium/ebpf/btf"
	"golang.org/x/sys/unix"
)

type linuxMachine struct {
	// types saves parsing the kernel's BTF again for each object.
	types *btf.Cache
}

func newMachine() machine { return linuxMachine{types: btf.NewCache()} }

// offered leaves out a list that it can't read: provide makes the final decision on any name.
func (linuxMachine) offered() []string {
	registered, _ := os.ReadFile("/proc/sys/net/ipv4/tcp_available_congestion_control")
	dependencies, _ := os.ReadFile(filepath.Join("/lib/modules", kernelRelease(), "modules.dep"))
	return append(strings.Fields(string(registered)), congestionModules(string(dependencies))...)
}

var tcpModule = regexp.MustCompile(`(?m)^(?:\S*/)?tcp_(\w+)\.ko[.\w]*:`)

// congestionModules finds the algorithms in the text of a modules.dep.
func congestionModules(dependencies string) []string {
	var found []string
	for _, match := range tcpModule.FindAllStringSubmatch(dependencies, -1) {
		// These two share the prefix but are not algorithms.
		if name := match[1]; name != "diag" && name != "probe" {
			found = append(found, name)
		}
	}
	return found
}

// provide sets the algorithm on a socket that is never connected, which makes
// the kernel load its module if the process has CAP_NET_ADMIN.
func (linuxMachine) provide(name string) error {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return fmt.Errorf("no socket could be opened to ask the kernel for it: %w", err)
	}
	defer unix.Close(fd)

	err = unix.SetsockoptString(fd, unix.IPPROTO_TCP, unix.TCP_CONGESTION, name)
	switch {
	case err == nil, errors.Is(err, unix.EPERM):
		// EPERM: it is there, but not on the allowed list, which routes don't consult.
		return nil
	case !errors.Is(err, unix.ENOENT):
		return fmt.Errorf("the kernel refused it: %w", err)
	}
	if _, err := os.Stat("/proc/modules"); err != nil {
		return errors.New("this kernel was built without it and can't load modules; use a distribution's stock kernel")
	}
	return fmt.Errorf("this kernel hasn't loaded it; try \"sudo modprobe tcp_%s\"", name)
}

func kernelRelease() string {
	var name unix.Utsname
	if err := unix.Uname(&name); err != nil {
		return "unknown"
	}
	return unix.ByteSliceToString(name.Release[:])
}
