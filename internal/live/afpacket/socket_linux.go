package afpacket

import (
	"encoding/binary"
	"errors"
	"fmt"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/fairbed/fairbed/internal/live/datapath"
)

// socketBuffer holds a tenth of a second at several gigabits a second. The kernel
// uses memory only for the frames that are waiting.
const socketBuffer = 256 << 20

// A Socket is a packet socket. One goroutine reads it, and any number of goroutines write to it,
// each through a writer of its own.
type Socket struct {
	fd int
	// epoch is model time zero.
	epoch time.Time
	lost  atomic.Int64
	reader
}

// A vnetHeader is struct virtio_net_hdr, which carries a frame's offloads.
type vnetHeader struct {
	flags, gsoType                                   uint8
	headerLen, gsoSize, checksumStart, checksumField uint16
}

const vnetSize = int(unsafe.Sizeof(vnetHeader{}))

// A message is struct mmsghdr.
type message struct {
	header unix.Msghdr
	length uint32
}

// bigEndian returns the value whose bytes in memory are v in network order.
func bigEndian(v uint16) uint16 { return binary.NativeEndian.Uint16([]byte{byte(v >> 8), byte(v)}) }

// Open opens a socket in the calling thread's network namespace.
func Open() (*Socket, error) {
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, int(bigEndian(unix.ETH_P_ALL)))
	if err != nil {
		return nil, fmt.Errorf("opening a packet socket: %w", err)
	}
	s, err := newSocket(fd)
	err = errors.Join(err,
		unix.SetsockoptInt(fd, unix.SOL_PACKET, unix.PACKET_VNET_HDR, 1),
		unix.SetsockoptInt(fd, unix.SOL_PACKET, unix.PACKET_QDISC_BYPASS, 1),
		unix.SetsockoptInt(fd, unix.SOL_PACKET, unix.PACKET_IGNORE_OUTGOING, 1),
		s.growBuffers())
	if err != nil {
		s.Close()
		return nil, fmt.Errorf("setting up a packet socket: %w", err)
	}
	return s, nil
}

// newSocket makes a datagram socket ready for Read, and has the kernel stamp what arrives there.
func newSocket(fd int) (*Socket, error) {
	s := &Socket{fd: fd}
	s.init(datapath.BatchSize)
	s.epoch = time.Now()
	return s, unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1)
}

// OpenOn is Open for one interface, which takes frames for any address while the socket is
// open. The first frames that are read may be from other interfaces.
func OpenOn(iface int) (*Socket, error) {
	s, err := Open()
	if err != nil {
		return nil, err
	}
	promiscuous := unix.PacketMreq{Ifindex: int32(iface), Type: unix.PACKET_MR_PROMISC}
	err = errors.Join(
		unix.Bind(s.fd, &unix.SockaddrLinklayer{Protocol: bigEndian(unix.ETH_P_IP), Ifindex: iface}),
		unix.SetsockoptPacketMreq(s.fd, unix.SOL_PACKET, unix.PACKET_ADD_MEMBERSHIP, &promiscuous))
	if err != nil {
		s.Close()
		return nil, fmt.Errorf("binding a packet socket: %w", err)
	}
	return s, nil
}

func (s *Socket) growBuffers() error {
	return errors.Join(s.grow(unix.SO_RCVBUFFORCE, unix.SO_RCVBUF), s.grow(unix.SO_SNDBUFFORCE, unix.SO_SNDBUF))
}

// grow enlarges a buffer past the machine's limit or, without the privilege, up to that limit.
func (s *Socket) grow(force, ask int) error {
	if unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, force, socketBuffer) == nil {
		return nil
	}
	return unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, ask, socketBuffer)
}

// Buffer returns the smaller of the socket's two buffers, and the size that it asked for.
func (s *Socket) Buffer() (got, asked int, err error) {
	in, inErr := unix.GetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_RCVBUF)
	out, outErr := unix.GetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_SNDBUF)
	return min(in, out) / 2, socketBuffer, errors.Join(inErr, outErr) // the kernel doubles what it is asked for
}

// Lost returns how many frames so far the kernel dropped before they were read,
// could not hand over whole, or refused to send.
func (s *Socket) Lost() (int64, error) {
	stats, err := unix.GetsockoptTpacketStats(s.fd, unix.SOL_PACKET, unix.PACKET_STATISTICS)
	if err != nil {
		return 0, fmt.Errorf("reading the packet socket's drops: %w", err)
	}
	return s.lost.Add(int64(stats.Drops)), nil // reading resets the kernel's count
}

// Close closes the socket.
func (s *Socket) Close() error { return unix.Close(s.fd) }

// transfer calls recvmmsg or sendmmsg. Neither blocks.
func (s *Socket) transfer(call uintptr, messages []message) (int, unix.Errno) {
	n, _, errno := unix.RawSyscall6(call, uintptr(s.fd), uintptr(unsafe.Pointer(&messages[0])), uintptr(len(messages)), 0, 0, 0)
	return int(n), errno
}

// Capped reports whether the machine's limits keep this process's sockets from the buffers
// that [Open] asks for, and returns that size.
func Capped() (asked int, capped bool) {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return socketBuffer, false
	}
	s := &Socket{fd: fd}
	defer s.Close()
	growErr := s.growBuffers()
	got, asked, err := s.Buffer()
	return asked, growErr == nil && err == nil && got < asked
}
