package afpacket

import (
	"fmt"
	"math"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"github.com/fairbed/fairbed/internal/model/packet"
)

// CaptureHeadersOnly implements [datapath.Edge]. It saves the kernel from copying a payload that is known.
func (s *Socket) CaptureHeadersOnly(first, last uint16) error {
	raw, err := bpf.Assemble(headersOnlyFilter(first, last))
	if err == nil {
		var program []unix.SockFilter
		for _, in := range raw {
			program = append(program, unix.SockFilter{Code: in.Op, Jt: in.Jt, Jf: in.Jf, K: in.K})
		}
		err = unix.SetsockoptSockFprog(s.fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &unix.SockFprog{Len: uint16(len(program)), Filter: &program[0]})
	}
	if err != nil {
		return fmt.Errorf("filtering the packet socket: %w", err)
	}
	return nil
}

// headersOnlyFilter returns a socket filter, whose result is how many bytes of a frame to keep.
func headersOnlyFilter(first, last uint16) []bpf.Instruction {
	const (
		ip, tcp       = packet.EthernetHeader, packet.EthernetHeader + 20
		ipv4NoOptions = 0x45
		moreOrOffset  = 0x3fff
		maxTCPHeader  = 60
	)
	keepAll := bpf.RetConstant{Val: math.MaxUint32}
	if first == 0 {
		return []bpf.Instruction{keepAll}
	}
	// Each test that passes skips the keepAll after it.
	return []bpf.Instruction{
		bpf.LoadAbsolute{Off: ip, Size: 1}, bpf.JumpIf{Cond: bpf.JumpEqual, Val: ipv4NoOptions, SkipTrue: 1}, keepAll,
		bpf.LoadAbsolute{Off: ip + 9, Size: 1}, bpf.JumpIf{Cond: bpf.JumpEqual, Val: packet.TCP, SkipTrue: 1}, keepAll,
		bpf.LoadAbsolute{Off: ip + 6, Size: 2}, bpf.JumpIf{Cond: bpf.JumpBitsNotSet, Val: moreOrOffset, SkipTrue: 1}, keepAll,
		bpf.LoadAbsolute{Off: tcp, Size: 2}, bpf.TAX{},
		bpf.LoadAbsolute{Off: tcp + 2, Size: 2}, bpf.JumpIfX{Cond: bpf.JumpEqual, SkipTrue: 1}, keepAll,
		bpf.JumpIf{Cond: bpf.JumpGreaterOrEqual, Val: uint32(first), SkipTrue: 1}, keepAll,
		bpf.JumpIf{Cond: bpf.JumpLessOrEqual, Val: uint32(last), SkipTrue: 1}, keepAll,
		bpf.RetConstant{Val: tcp + maxTCPHeader},
	}
}
