package fairpolicer

import (
	"encoding/binary"
	"math/bits"

	"github.com/fairbed/fairbed/switches/queue"
)

// A flowID is the part of a 5-tuple that the [Key] keeps. It is two words because
// those stay in registers, where copying a FlowKey took a third of a packet's time.
type flowID struct{ addresses, rest uint64 }

// overflow stands for every flow that finds the active list full, so that together
// they are charged and credited as one. No 5-tuple reaches this bit.
var overflow = flowID{rest: 1 << 40}

// mask returns the bits of a flowID that k keeps.
func (k Key) mask() flowID {
	switch k {
	case ByDestination:
		return flowID{addresses: 1<<32 - 1}
	case BySource:
		return flowID{addresses: (1<<32 - 1) << 32}
	}
	return flowID{1<<64 - 1, 1<<64 - 1}
}

func identify(k *queue.FlowKey, mask flowID) flowID {
	addresses := uint64(binary.LittleEndian.Uint32(k.Src[:]))<<32 | uint64(binary.LittleEndian.Uint32(k.Dst[:]))
	rest := uint64(k.SrcPort)<<24 | uint64(k.DstPort)<<8 | uint64(k.Protocol)
	return flowID{addresses & mask.addresses, rest & mask.rest}
}

// key returns the id as the sketch takes it. The id overflow gives the empty key.
func (id flowID) key() (k queue.FlowKey) {
	binary.LittleEndian.PutUint32(k.Src[:], uint32(id.addresses>>32))
	binary.LittleEndian.PutUint32(k.Dst[:], uint32(id.addresses))
	k.SrcPort, k.DstPort, k.Protocol = uint16(id.rest>>24), uint16(id.rest>>8), uint8(id.rest)
	return k
}

// chain spreads ids over n chains of the active list. It affects speed alone.
func (id flowID) chain(n int) int32 {
	const golden = 0x9e3779b97f4a7c15 // 2^64 over the golden ratio
	high, low := bits.Mul64(id.addresses, golden)
	chain, _ := bits.Mul64((high^low^id.rest)*golden, uint64(n))
	return int32(chain)
}
