package afpacket

import (
	"fmt"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/fairbed/fairbed/internal/live/datapath"
	"github.com/fairbed/fairbed/internal/model/packet"
)

// maxFrameSize is the largest GSO frame that a veth hands over.
const maxFrameSize = packet.EthernetHeader + 1<<16

type reader struct {
	in       []message
	slots    []readSlot
	received []datapath.RxFrame
}

type readSlot struct {
	from unix.RawSockaddrLinklayer
	// The one control message that is asked for.
	control struct {
		header unix.Cmsghdr
		stamp  unix.Timespec
	}
	vnet   vnetHeader
	pieces [2]unix.Iovec
	data   []byte
}

func (r *reader) init(batch int) {
	r.in, r.slots, r.received = make([]message, batch), make([]readSlot, batch), make([]datapath.RxFrame, batch)
	// If all frames started at the start of a page, they would compete for the same few lines of the cache.
	const stride = 1<<16 + 192
	data := make([]byte, batch*stride)
	for i := range r.slots {
		slot, h := &r.slots[i], &r.in[i].header
		slot.data = data[i*stride:][:maxFrameSize]
		slot.pieces[0].Base, slot.pieces[1].Base = (*byte)(unsafe.Pointer(&slot.vnet)), &slot.data[0]
		slot.pieces[0].SetLen(vnetSize)
		slot.pieces[1].SetLen(len(slot.data))
		h.Name, h.Namelen = (*byte)(unsafe.Pointer(&slot.from)), unix.SizeofSockaddrLinklayer
		h.Control, h.Iov = (*byte)(unsafe.Pointer(&slot.control)), &slot.pieces[0]
		h.SetControllen(int(unsafe.Sizeof(slot.control)))
		h.SetIovlen(len(slot.pieces))
	}
}

// Read implements [datapath.Socket].
func (s *Socket) Read() (frames []datapath.RxFrame, more bool, err error) {
	n, errno := s.transfer(unix.SYS_RECVMMSG, s.in)
	switch errno {
	case 0:
	case unix.EAGAIN:
		return nil, false, nil
	case unix.EINVAL: // a GSO frame of a kind that the kernel can't describe
		s.lost.Add(1)
		return nil, true, nil
	default:
		return nil, false, fmt.Errorf("reading frames: %w", errno)
	}
	// The kernel stamps frames in Unix time, which someone may set. So the two clocks are compared anew for
	// each batch, and no stamp counts as later than now.
	wall := time.Now()
	now := wall.Sub(s.epoch)
	unixEpoch := wall.UnixNano() - int64(now)
	frames = s.received[:0]
	for i := range n {
		slot, m := &s.slots[i], &s.in[i]
		m.header.Namelen = unix.SizeofSockaddrLinklayer
		m.header.SetControllen(int(unsafe.Sizeof(slot.control)))
		if m.header.Flags&unix.MSG_TRUNC != 0 {
			s.lost.Add(1)
			continue
		}
		frames = append(frames, datapath.RxFrame{
			Data: slot.data[:int(m.length)-vnetSize], Interface: int(slot.from.Ifindex),
			At: min(time.Duration(slot.control.stamp.Nano()-unixEpoch), now), MSS: int(slot.vnet.gsoSize),
			Partial: slot.vnet.flags&unix.VIRTIO_NET_HDR_F_NEEDS_CSUM != 0,
		})
	}
	return frames, n == len(s.in), nil
}
