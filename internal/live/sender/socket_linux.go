package sender

import (
	"cmp"
	"fmt"
	"io"
	"net"
	"sync"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/fairbed/fairbed/internal/linux/node"
	"github.com/fairbed/fairbed/internal/live/sender/udpcc"
	"github.com/fairbed/fairbed/units"
)

// chunk is the most that one system call sends or discards.
const chunk = 4 << 20

var zeroFile struct {
	sync.Mutex
	fd   int
	made bool
	// enlarging makes its pages huge.
	enlarging sync.Once
}

// preparePayload makes the senders' payload ready for a path of some rate.
func preparePayload(rate units.Rate) error {
	// Huge pages take 10 ms to make, and only the large frames of a fast path gain by them.
	const fast = 300 * units.Mbps
	fd, err := zeros()
	if err == nil && rate >= fast {
		zeroFile.enlarging.Do(func() { enlargePages(fd) })
	}
	return err
}

// zeros returns a file in memory that all senders share, so that sendfile lends its pages
// to their sockets and nothing is copied. It is never closed. A failure isn't remembered,
// as the next run may have a descriptor to spare.
func zeros() (int, error) {
	zeroFile.Lock()
	defer zeroFile.Unlock()
	if zeroFile.made {
		return zeroFile.fd, nil
	}
	fd, err := unix.MemfdCreate("fairbed-zeros", unix.MFD_CLOEXEC)
	if err == nil {
		if err = unix.Fallocate(fd, 0, 0, chunk); err != nil {
			unix.Close(fd)
		}
	}
	if err != nil {
		return 0, fmt.Errorf("making the senders' payload: %w", err)
	}
	zeroFile.fd, zeroFile.made = fd, true
	return fd, nil
}

// enlargePages asks for the file to be kept in huge pages, so that a frame borrows one
// page and not sixteen. It is only slower if the kernel refuses.
func enlargePages(fd int) {
	const huge = 2 << 20
	room, err := unix.MmapPtr(-1, 0, nil, chunk+huge, unix.PROT_NONE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS)
	if err != nil {
		return
	}
	aligned := unsafe.Add(room, -uintptr(room)%huge)
	if _, err := unix.MmapPtr(fd, 0, aligned, chunk, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED|unix.MAP_FIXED); err == nil {
		_ = unix.Madvise(unsafe.Slice((*byte)(aligned), chunk), unix.MADV_COLLAPSE)
	}
	_ = unix.MunmapPtr(room, chunk+huge) // fails only for an address that isn't mapped
}

// sendZeros writes size bytes to conn.
func sendZeros(conn *net.TCPConn, size units.Size) error {
	source, err := zeros()
	if err != nil {
		return err
	}
	raw, err := conn.SyscallConn()
	for size > 0 && err == nil {
		var failed error
		err = raw.Write(func(fd uintptr) bool {
			var n int
			n, failed = unix.Sendfile(int(fd), source, new(int64), int(min(size, chunk)))
			if n > 0 {
				size -= units.Size(n)
			}
			return failed != unix.EAGAIN
		})
		if failed != unix.EINTR {
			err = cmp.Or(err, failed)
		}
	}
	return err
}

// discard throws away the next size bytes that arrive on conn. It wakes seldom and
// copies nothing.
func discard(conn *net.TCPConn, size units.Size) error {
	var maxUnread units.Size // zero until the first wait
	raw, err := conn.SyscallConn()
	for wakeAt := units.Size(0); size > 0 && err == nil; {
		var failed error
		err = raw.Read(func(fd uintptr) bool {
			// With MSG_TRUNC, TCP needs no buffer.
			n, _, errno := unix.Syscall6(unix.SYS_RECVFROM, fd, 0, uintptr(min(size, chunk)), unix.MSG_TRUNC, 0, 0)
			switch {
			case errno == unix.EAGAIN && maxUnread == 0:
				maxUnread, failed = unreadLimit(int(fd))
			case errno == unix.EAGAIN && wakeAt == min(size, maxUnread):
				return false
			case errno == unix.EAGAIN:
				wakeAt = min(size, maxUnread)
				failed = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_RCVLOWAT, int(wakeAt))
			case errno == unix.EINTR:
			case errno != 0:
				failed = errno
			case n == 0:
				failed = io.ErrUnexpectedEOF
			default:
				size -= units.Size(n)
			}
			return true
		})
		err = cmp.Or(err, failed)
	}
	return err
}

// unreadLimit returns how much may wait in a socket before its reader wakes. A small buffer is the user's choice, and
// is read at once: what waits in it would take from the window, and a high mark would make the kernel enlarge it.
func unreadLimit(fd int) (units.Size, error) {
	buffer, err := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF)
	size := units.Size(buffer)
	switch {
	case size < 2*units.MiB:
		return 1, err
	case size < node.LeastBuffer:
		return size / 128, err // about 1% of the window
	}
	return 256 * units.KiB, err
}

// capRate has the kernel pace conn's payload at no more than rate.
func capRate(conn *net.TCPConn, rate units.Rate) error {
	return setOption(conn, func(fd int) error {
		return unix.SetsockoptUint64(fd, unix.SOL_SOCKET, unix.SO_MAX_PACING_RATE, uint64(rate/8))
	})
}

// dropAll has the kernel throw away all that arrives on conn, so that no reader can
// fall behind.
func dropAll(conn *net.UDPConn) error { return setOption(conn, udpcc.DropAll) }

// setECT makes what conn sends ECN-capable.
func setECT(conn *net.UDPConn) error {
	const ect0 = 2
	return setOption(conn, func(fd int) error { return unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_TOS, ect0) })
}

func setOption(conn syscall.Conn, set func(fd int) error) error {
	raw, err := conn.SyscallConn()
	if err != nil {
		return err
	}
	var failed error
	err = raw.Control(func(fd uintptr) { failed = set(int(fd)) })
	if err = cmp.Or(err, failed); err != nil {
		return fmt.Errorf("setting a socket option: %w", err)
	}
	return nil
}
