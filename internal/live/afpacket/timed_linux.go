package afpacket

import (
	"errors"
	"fmt"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/fairbed/fairbed/internal/linux/guest"
	"github.com/fairbed/fairbed/internal/linux/guest/kernels"
	"github.com/fairbed/fairbed/internal/live/datapath"
	"github.com/fairbed/fairbed/internal/model/packet"
)

// A timedEdge gives the kernel each frame's time (SO_TXTIME), and the interface's qdisc holds the frame until then.
type timedEdge struct {
	*edge
	// monotonicEpoch is CLOCK_MONOTONIC at model time zero.
	monotonicEpoch time.Duration
	// appendsZeros says that the kernel has the edit [kernels.ZeroPayload].
	appendsZeros bool
}

// OpenTimedEdge is [OpenEdge] for exact delivery. Each interface must have the qdisc fq.
func OpenTimedEdge(devices ...*Socket) (datapath.Edge, error) {
	e, err := openEdge(devices)
	if err != nil {
		return nil, err
	}
	e.init(datapath.TimedBatchSize)
	txTime := struct{ clock, flags int32 }{clock: unix.CLOCK_MONOTONIC} // struct sock_txtime
	var now unix.Timespec
	err = errors.Join(
		unix.SetsockoptInt(e.fd, unix.SOL_PACKET, unix.PACKET_QDISC_BYPASS, 0),
		unix.SetsockoptString(e.fd, unix.SOL_SOCKET, unix.SO_TXTIME, string(unsafe.Slice((*byte)(unsafe.Pointer(&txTime)), unsafe.Sizeof(txTime)))),
		unix.ClockGettime(unix.CLOCK_MONOTONIC, &now))
	if err != nil {
		return nil, errors.Join(fmt.Errorf("setting up a packet socket for timed frames: %w", err), e.Close())
	}
	g, _ := guest.Inside()
	return &timedEdge{edge: e, monotonicEpoch: time.Duration(now.Nano()) - e.Now(), appendsZeros: g.Kernel.Has(kernels.ZeroPayload)}, nil
}

type timedWriter struct {
	edge  *timedEdge
	out   [datapath.TimedBatchSize]message
	slots [datapath.TimedBatchSize]timedSlot
}

// A timedSlot has the offloads and the headers side by side, since a guest pays for each piece that it copies.
type timedSlot struct {
	control struct {
		header unix.Cmsghdr
		at     int64
	}
	pieces  [2]unix.Iovec
	to      unix.RawSockaddrLinklayer
	vnet    vnetHeader
	headers [packet.MaxHeaders]byte
}

// NewWriter implements [datapath.Socket].
func (e *timedEdge) NewWriter() datapath.Writer {
	w := &timedWriter{edge: e}
	for i := range w.slots {
		slot, h := &w.slots[i], &w.out[i].header
		slot.to = unix.RawSockaddrLinklayer{Family: unix.AF_PACKET, Protocol: bigEndian(unix.ETH_P_IP)}
		slot.control.header = unix.Cmsghdr{Level: unix.SOL_SOCKET, Type: unix.SCM_TXTIME}
		slot.control.header.SetLen(unix.CmsgLen(int(unsafe.Sizeof(slot.control.at))))
		slot.pieces[0].Base = (*byte)(unsafe.Pointer(&slot.vnet))
		h.Name, h.Namelen = (*byte)(unsafe.Pointer(&slot.to)), unix.SizeofSockaddrLinklayer
		h.Control, h.Iov = (*byte)(unsafe.Pointer(&slot.control)), &slot.pieces[0]
		h.SetControllen(int(unsafe.Sizeof(slot.control)))
	}
	return w
}

func (w *timedWriter) Write(frames []datapath.TxFrame) {
	for i := range frames {
		f, slot := &frames[i], &w.slots[i]
		slot.to.Ifindex, slot.vnet, slot.control.at = int32(f.Interface), offloads(f), int64(w.edge.monotonicEpoch+f.At)
		slot.pieces[0].SetLen(vnetSize + copy(slot.headers[:], f.Headers))
		if f.ZeroPayload && w.edge.appendsZeros {
			slot.vnet.gsoSize = uint16(len(f.Payload))
			w.out[i].header.SetIovlen(1)
			continue
		}
		slot.pieces[1].Base = unsafe.SliceData(f.Payload)
		slot.pieces[1].SetLen(len(f.Payload))
		w.out[i].header.SetIovlen(1 + min(len(f.Payload), 1))
	}
	w.edge.send(w.out[:len(frames)])
}
