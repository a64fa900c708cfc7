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
	for sent := 0; sent < len(frames); {
		n, errno := w.socket.transfer(unix.SYS_SENDMMSG, w.out[sent:len(frames)])
		if errno != 0 {
			n = 1
			w.socket.lost.Add(1)
		}
		sent += n
	}
}

func (slot *writeSlot) fill(f *datapath.TxFrame) {
	slot.to.Ifindex, slot.vnet = int32(f.Interface), vnetHeader{}
	if f.ChecksumStart != 0 {
		slot.vnet = vnetHeader{
			flags: unix.VIRTIO_NET_HDR_F_NEEDS_CSUM, headerLen: uint16(len(f.Headers)),
			checksumStart: uint16(f.ChecksumStart), checksumField: uint16(f.ChecksumOffset),
		}
		if len(f.Payload) > f.MSS {
			slot.vnet.gsoType, slot.vnet.gsoSize = unix.VIRTIO_NET_HDR_GSO_TCPV4, uint16(f.MSS)
		}
	}
	slot.pieces[1].Base, slot.pieces[2].Base = unsafe.SliceData(f.Headers), unsafe.SliceData(f.Payload)
	slot.pieces[1].SetLen(len(f.Headers))
	slot.pieces[2].SetLen(len(f.Payload))
}
