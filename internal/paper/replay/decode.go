package replay

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/gopacket/gopacket/layers"

	"github.com/fairbed/fairbed/internal/model/packet"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/units"
)

// Headers are read here, not by gopacket's layers, which refuse a header that the snap
// length has cut even when the addresses and ports are whole.

const (
	ipv4Header, ipv6Header = 20, 40
	etherIPv4, etherIPv6   = 0x0800, 0x86dd
)

var (
	be        = binary.BigEndian
	errNoFlow = errors.New("not IP, or cut off before its ports")
)

// decode returns a record's flow, and its size as an untagged Ethernet frame.
func decode(r record) (flow queue.FlowKey, size units.Size, err error) {
	ip, err := unwrap(r.link, r.data)
	if err != nil {
		return flow, 0, err
	}
	var stated int
	var transport []byte
	var first bool
	switch {
	case len(ip) >= ipv4Header && ip[0]>>4 == 4 && ip[0]&0xf >= ipv4Header/4:
		const offsetMask = 0x1fff
		flow = queue.FlowKey{Src: [4]byte(ip[12:]), Dst: [4]byte(ip[16:]), Protocol: ip[9]}
		stated, transport, first = int(be.Uint16(ip[2:])), after(ip, int(ip[0]&0xf)*4), be.Uint16(ip[6:])&offsetMask == 0
	case len(ip) >= ipv6Header && ip[0]>>4 == 6:
		flow = queue.FlowKey{Src: fold(ip[8:24]), Dst: fold(ip[24:40])}
		stated = ipv6Header + int(be.Uint16(ip[4:]))
		flow.Protocol, transport, first = skipExtensions(ip[6], ip[ipv6Header:])
	default:
		return flow, 0, errNoFlow
	}
	if first && (flow.Protocol == queue.TCP || flow.Protocol == queue.UDP) {
		if len(transport) < 4 {
			return flow, 0, errNoFlow
		}
		flow.SrcPort, flow.DstPort = be.Uint16(transport), be.Uint16(transport[2:])
	}
	// Some tools that strip payloads shorten the record's length too, and an
	// offloaded packet may state none in its IP header.
	size = max(r.length-units.Size(len(r.data)-len(ip)), units.Size(stated)) + packet.EthernetHeader
	return flow, max(size, units.Size(headerSize(flow))), nil
}

func after(b []byte, n int) []byte { return b[min(n, len(b)):] }

// unwrap returns what follows the link layer's headers, or nil if that isn't IP.
func unwrap(link layers.LinkType, data []byte) ([]byte, error) {
	// Older files have the system's own number for raw IP.
	const rawLinux, rawOpenBSD = 12, 14
	var typeAt, length int
	switch link {
	case layers.LinkTypeRaw, layers.LinkTypeIPv4, layers.LinkTypeIPv6, rawLinux, rawOpenBSD:
		return data, nil
	case layers.LinkTypeEthernet:
		typeAt, length = 12, packet.EthernetHeader
	case layers.LinkTypeC_HDLC:
		typeAt, length = 2, 4
	case layers.LinkTypeLinuxSLL:
		typeAt, length = 14, 16
	case layers.LinkTypeLinuxSLL2:
		typeAt, length = 0, 20
	default:
		return nil, fmt.Errorf("its link type is %d; give a capture of Ethernet, raw IP, Cisco HDLC or Linux's \"any\" device", link)
	}
	const vlan, outerVLAN, oldOuterVLAN, mpls, tag = 0x8100, 0x88a8, 0x9100, 0x8847, 4
	for ; len(data) >= length; typeAt, length = length+2, length+tag {
		switch be.Uint16(data[typeAt:]) {
		case etherIPv4, etherIPv6:
			return data[length:], nil
		case mpls:
			for ; len(data) >= length+tag; length += tag {
				if bottom := data[length+2]&1 != 0; bottom {
					return data[length+tag:], nil
				}
			}
			return nil, nil
		case vlan, outerVLAN, oldOuterVLAN:
		default:
			return nil, nil
		}
	}
	return nil, nil
}

// skipExtensions follows IPv6's headers to the transport's, as far as they were
// captured. A later fragment has no transport header.
func skipExtensions(next uint8, b []byte) (protocol uint8, transport []byte, first bool) {
	const hopByHop, routing, fragment, destination, unit = 0, 43, 44, 60, 8
	for len(b) >= 4 {
		switch next {
		case hopByHop, routing, destination:
			next, b = b[0], after(b, (int(b[1])+1)*unit)
		case fragment:
			if be.Uint16(b[2:])>>3 != 0 {
				return b[0], nil, false
			}
			next, b = b[0], after(b, unit)
		default:
			return next, b, true
		}
	}
	return next, b, true
}

// fold hashes an IPv6 address into 240.0.0.0/4, which no IPv4 traffic uses.
func fold(address []byte) (folded [4]byte) {
	low := queue.FlowKey{Src: [4]byte(address[8:]), Dst: [4]byte(address[12:])}
	high := queue.FlowKey{Src: [4]byte(address), Dst: [4]byte(address[4:])}
	be.PutUint32(folded[:], uint32(low.Hash(high.Hash(0)))|0xf<<28)
	return folded
}

// headerSize returns the size of the smallest frame that holds a flow's key.
func headerSize(flow queue.FlowKey) int {
	size := packet.EthernetHeader + ipv4Header
	switch flow.Protocol {
	case queue.TCP:
		size += 20
	case queue.UDP:
		size += 8
	}
	return size
}

// appendHeaders writes that frame. The frames of package queuetest have TCP options,
// which would enlarge the smallest packets.
func appendHeaders(b []byte, flow queue.FlowKey) []byte {
	var h [packet.EthernetHeader + ipv4Header + 20]byte
	ip := h[packet.EthernetHeader:]
	transport := ip[ipv4Header:]
	be.PutUint16(h[12:], etherIPv4)
	ip[0], ip[9] = 0x45, flow.Protocol
	copy(ip[12:], flow.Src[:])
	copy(ip[16:], flow.Dst[:])
	be.PutUint16(transport, flow.SrcPort)
	be.PutUint16(transport[2:], flow.DstPort)
	transport[12], transport[13] = 5<<4, packet.ACK
	return append(b, h[:headerSize(flow)]...)
}
