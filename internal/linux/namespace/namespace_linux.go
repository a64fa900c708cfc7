package namespace

import (
	"errors"
	"os"
	"sync"

	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"

	"github.com/fairbed/fairbed/internal/linux/userns"
)

// A Net is a network namespace. It is safe for concurrent use.
type Net struct {
	mu     sync.RWMutex
	handle netns.NsHandle
}

// New makes an empty namespace.
func New() (*Net, error) { return NewWith(func(*Net) error { return nil }) }

// NewWith makes a namespace, and calls setUp inside it as [Net.Do] would. If setUp fails, no namespace is left.
func NewWith(setUp func(*Net) error) (*Net, error) {
	n := &Net{handle: netns.None()}
	err := runInside(func() (err error) {
		if err := unix.Unshare(unix.CLONE_NEWNET); err != nil {
			return err
		}
		n.handle, err = netns.GetFromPath(threadNamespace)
		return err
	}, func() error { return setUp(n) })
	switch {
	case err == nil:
		return n, nil
	case !n.handle.IsOpen():
		return nil, explain(err, userns.Obstacle(), os.ReadFile)
	}
	return nil, errors.Join(err, n.Close())
}

// Adopt takes over the descriptor of a namespace that another program made.
func Adopt(fd int) *Net { return &Net{handle: netns.NsHandle(fd)} }

// Do calls f on a thread in the namespace. Sockets that f opens, and files that it
// opens under /proc/sys/net or /proc/thread-self/net, belong to the namespace for
// good. Goroutines that f starts are outside it.
func (n *Net) Do(f func() error) error {
	return runInside(n.enter, f)
}

// Visit calls f with a function that takes f's thread into a namespace, as [Net.Do] does. Going
// straight from one namespace to the next takes a fifth of the system calls of Do.
func Visit(f func(enter func(*Net) error) error) error {
	return runInside(func() error { return nil }, func() error { return f((*Net).enter) })
}

func (n *Net) enter() error {
	return n.WithFD(func(fd int) error { return netns.Set(netns.NsHandle(fd)) })
}

// Replace puts a new TCP socket of the namespace in the place of a socket that is still
// unused. As a [net.Dialer]'s Control, it holds no thread while the handshake goes on.
func (n *Net) Replace(socket uintptr) error {
	family, err := unix.GetsockoptInt(int(socket), unix.SOL_SOCKET, unix.SO_DOMAIN)
	if err != nil {
		return err
	}
	return n.Do(func() error {
		fd, err := unix.Socket(family, unix.SOCK_STREAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
		if err != nil {
			return os.NewSyscallError("socket", err)
		}
		defer unix.Close(fd)
		return unix.Dup3(fd, int(socket), unix.O_CLOEXEC)
	})
}

// WithFD calls f with the namespace's descriptor, which stays open meanwhile.
func (n *Net) WithFD(f func(fd int) error) error {
	n.mu.RLock()
	defer n.mu.RUnlock()
	if !n.handle.IsOpen() {
		return ErrClosed
	}
	return f(int(n.handle))
}

// Close releases the namespace. The kernel removes it once no socket or process
// is left in it. Calling Close again does nothing.
func (n *Net) Close() error {
	n.mu.Lock()
	defer n.mu.Unlock()
	if !n.handle.IsOpen() {
		return nil
	}
	return n.handle.Close()
}
