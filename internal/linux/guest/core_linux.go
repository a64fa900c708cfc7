package guest

import (
	"fmt"
	"math/rand/v2"
	"unsafe"

	"golang.org/x/sys/unix"
)

// keepToOneCore binds this thread, and the programs that it starts, to one of its cores. The
// kernel and the guest's processes take turns at each system call, which costs far more across
// cores. It chooses a core with the fewest guests, whichever process started them.
func keepToOneCore() (release func()) {
	const mostPerCore = 16
	var allowed unix.CPUSet
	if unix.SchedGetaffinity(0, &allowed) != nil {
		return func() {}
	}
	var cores []int
	for core := range 8 * int(unsafe.Sizeof(allowed)) {
		if allowed.IsSet(core) {
			cores = append(cores, core)
		}
	}
	// Guests in other network namespaces are not seen, and would all choose the first core.
	rand.Shuffle(len(cores), func(i, j int) { cores[i], cores[j] = cores[j], cores[i] })
	for place := range mostPerCore {
		for _, core := range cores {
			if release, ok := claim(fmt.Sprintf("fairbed-guest-%d-%d", core, place)); ok {
				bindTo(core)
				return release
			}
		}
	}
	bindTo(cores[0])
	return func() {}
}

func bindTo(core int) {
	var one unix.CPUSet
	one.Set(core)
	_ = unix.SchedSetaffinity(0, &one) // without it the guest is only slower
}

// claim takes a name if no process has it. The name is an abstract socket's, so it is free
// again after any death. The socket never listens.
func claim(name string) (release func(), ok bool) {
	fd, err := unix.Socket(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, false
	}
	if unix.Bind(fd, &unix.SockaddrUnix{Name: "@" + name}) != nil {
		unix.Close(fd)
		return nil, false
	}
	return func() { unix.Close(fd) }, true
}
