package afpacket

import (
	"errors"

	"golang.org/x/sys/unix"
)

// Capped reports whether the machine's limits keep this process's sockets from the buffers
// that [Open] asks for, and returns that size.
func Capped() (asked int, capped bool) {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return socketBuffer, false
	}
	s := &Socket{fd: fd}
	defer s.Close()
	grown := errors.Join(s.grow(unix.SO_RCVBUFFORCE, unix.SO_RCVBUF), s.grow(unix.SO_SNDBUFFORCE, unix.SO_SNDBUF))
	got, asked, err := s.Buffer()
	return asked, grown == nil && err == nil && got < asked
}
