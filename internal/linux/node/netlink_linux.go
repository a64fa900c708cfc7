package node

import (
	"encoding/binary"
	"errors"
	"fmt"
	"syscall"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"
)

// A change is one request to the kernel's routing netlink.
type change struct {
	// doing starts the error's message.
	doing   string
	request *nl.NetlinkRequest
}

const create = unix.NLM_F_CREATE | unix.NLM_F_EXCL

// maxChanges is the most changes for one call of apply. The socket has room for that many errors.
const maxChanges = 64

func newChange(doing string, kind, flags int, parts ...nl.NetlinkRequestData) change {
	request := nl.NewNetlinkRequest(kind, flags)
	request.Data = parts
	return change{doing, request}
}

func uint32Attr(kind int, value int) *nl.RtAttr {
	return nl.NewRtAttr(kind, nl.Uint32Attr(uint32(value)))
}

// apply makes changes in order in the calling thread's namespace, and returns the first error. It takes four
// system calls in all. Package netlink takes more than that for each change, and a guest's calls are slow.
func apply(changes ...change) error {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC, unix.NETLINK_ROUTE)
	if err != nil {
		return fmt.Errorf("opening a netlink socket: %w", err)
	}
	defer unix.Close(fd)
	changes[len(changes)-1].request.Flags |= unix.NLM_F_ACK
	var requests []byte
	for i, c := range changes {
		c.request.Seq = uint32(i)
		requests = append(requests, c.request.Serialize()...)
	}
	if _, err := unix.Write(fd, requests); err != nil {
		return fmt.Errorf("%s: %w", changes[0].doing, err)
	}
	// The kernel has answered by now: first each change that failed, and then the last change.
	var answer [unix.SizeofNlMsghdr + 4]byte
	n, err := unix.Read(fd, answer[:])
	if err != nil {
		return fmt.Errorf("reading netlink's answer: %w", err)
	}
	native := binary.NativeEndian
	kind, index, code := native.Uint16(answer[4:]), native.Uint32(answer[8:]), int32(native.Uint32(answer[unix.SizeofNlMsghdr:]))
	switch {
	case n < len(answer) || kind != unix.NLMSG_ERROR || index >= uint32(len(changes)):
		return errors.New("netlink's answer is not an acknowledgement")
	case code != 0:
		return fmt.Errorf("%s: %w", changes[index].doing, syscall.Errno(-code))
	}
	return nil
}
