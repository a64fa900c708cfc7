package afpacket

import (
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/fairbed/fairbed/internal/live/datapath"
)

type writer struct {
	socket *Socket
	out    [datapath.BatchSize]message
	slots  [datapath.BatchSize]writeSlot
}

type writeSlot struct {
	to     unix.RawSockaddrLinklayer
	vnet   vnetHeader
	pieces [3]unix.Iovec
}

// NewWriter implements [datapath.Socket].
func (s *Socket) NewWriter() datapath.Writer {
	w := &writer{socket: s}
	for i := range w.slots {
		slot, h := &w.slots[i], &w.out[i].header
		slot.to = unix.RawSockaddrLinklayer{Family: unix.AF_PACKET, Protocol: bigEndian(unix.ETH_P_IP)}
		slot.pieces[0].Base = (*byte)(unsafe.Pointer(&slot.vnet))
		slot.pieces[0].SetLen(vnetSize)
		h.Name, h.Namelen, h.Iov = (*byte)(unsafe.Pointer(&slot.to)), unix.SizeofSockaddrLinklayer, &slot.pieces[0]
		h.SetIovlen(len(slot.pieces))
	}
	return w
}

func (w *writer) Write(frames []datapath.TxFrame) {
	for i := range frames {
		w.slots[i].fill(&frames[i])
	}
	w.socket.send(w.out[:len(frames)])
}

// send sends all messages, and counts as lost each message that the kernel refuses.
func (s *Socket) send(messages []message) {
	for len(messages) > 0 {
		n, errno := s.transfer(unix.SYS_SENDMMSG, messages)
		if errno != 0 {
			n = 1
			s.lost.Add(1)
		}
		messages = messages[n:]
	}
}

// offloads returns what is left for the kernel to do to a frame.
func offloads(f *datapath.TxFrame) (h vnetHeader) {
	if f.ChecksumStart != 0 {
		h = vnetHeader{
			flags: unix.VIRTIO_NET_HDR_F_NEEDS_CSUM, headerLen: uint16(len(f.Headers)),
			checksumStart: uint16(f.ChecksumStart), checksumField: uint16(f.ChecksumOffset),
		}
		if len(f.Payload) > f.MSS {
			h.gsoType, h.gsoSize = unix.VIRTIO_NET_HDR_GSO_TCPV4, uint16(f.MSS)
		}
	}
	return h
}

func (slot *writeSlot) fill(f *datapath.TxFrame) {
	slot.to.Ifindex, slot.vnet = int32(f.Interface), offloads(f)
	slot.pieces[1].Base, slot.pieces[2].Base = unsafe.SliceData(f.Headers), unsafe.SliceData(f.Payload)
	slot.pieces[1].SetLen(len(f.Headers))
	slot.pieces[2].SetLen(len(f.Payload))
}
