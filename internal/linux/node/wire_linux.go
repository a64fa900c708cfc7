package node

import (
	"errors"
	"fmt"
	"io/fs"
	"net/netip"
	"slices"
	"strconv"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/fairbed/fairbed/internal/linux/namespace"
)

const (
	device = "eth0"
	// Loopback is a new namespace's first interface.
	loopbackIndex = 1
	// deviceIndex is the index of each host's interface. It is clear of the tunnels that some kernels
	// put in each namespace.
	deviceIndex = 100
	// The edge's ends count up from portIndexBase. That is clear of the indexes that the kernel gives to
	// other links in the edge's namespace, such as the benchmark's bridges.
	portIndexBase = 1 << 20
)

// Every host sends all of 10.0.0.0/8 to a gateway that exists only as a static
// neighbour. That is one entry a host, however many there are, and no route out.
var (
	gateway = netip.AddrFrom4([4]byte{10, 255, 255, 254})
	subnet  = netip.MustParsePrefix("10.0.0.0/8")
)

// NewSite makes the edge's namespace.
func NewSite() (*Site, error) {
	edge, err := namespace.New()
	if err != nil {
		return nil, err
	}
	if err := edge.Do(func() error { return disableIPv6("default") }); err != nil {
		edge.Close()
		return nil, err
	}
	return &Site{Edge: edge, Addrs: map[string]netip.Addr{}}, nil
}

// disableIPv6 keeps an interface, or by "default" all new interfaces, from soliciting routers and neighbours.
func disableIPv6(name string) error {
	if err := (Settings{"net.ipv6.conf." + name + ".disable_ipv6": "1"}).write(); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// Add makes a host and wires it to the edge. It is not safe for concurrent use.
func (s *Site) Add(name string, addr netip.Addr, settings Settings) (*Node, error) {
	ns, err := s.newNet(name)
	if err != nil {
		return nil, fmt.Errorf("host %s: %w", name, err)
	}
	n := &Node{name: name, addr: addr, net: ns, site: s}
	if err := n.wire(settings); err != nil {
		ns.Close()
		return nil, fmt.Errorf("host %s: %w", name, err)
	}
	s.Addrs[name] = addr
	return n, nil
}

func (n *Node) wire(settings Settings) error {
	// The kernel notes a carrier at once only if the two ends' indexes differ.
	number := len(n.site.Addrs) + 1
	n.port = portIndexBase + number
	err := n.net.WithFD(func(fd int) error {
		return n.site.Edge.Do(func() error { return apply(n.addVeth(number, fd)) })
	})
	if err != nil {
		return err
	}
	return n.Do(func() error {
		if err := errors.Join(disableIPv6("default"), disableIPv6(device), settings.write()); err != nil {
			return err
		}
		return apply(bringUp(loopbackIndex), bringUp(deviceIndex), addAddress(n.addr), addGateway(),
			newChange("adding its route", unix.RTM_NEWROUTE, create, route(unix.RT_TABLE_MAIN)...))
	})
}

// addVeth makes the host's interface and the edge's end, which comes up first. The end that comes up last
// can send at once, while the other end's queue is enabled later by a kernel worker; the switch
// bypasses that queue, or replaces it.
func (n *Node) addVeth(number, namespace int) change {
	info := nl.NewRtAttr(unix.IFLA_LINKINFO, nil)
	info.AddRtAttr(nl.IFLA_INFO_KIND, nl.NonZeroTerminated("veth"))
	peer := info.AddRtAttr(nl.IFLA_INFO_DATA, nil).AddRtAttr(nl.VETH_INFO_PEER, nil)
	nl.NewIfInfomsgChild(peer, unix.AF_UNSPEC).Index = deviceIndex
	peer.AddRtAttr(unix.IFLA_IFNAME, nl.ZeroTerminated(device))
	peer.AddRtAttr(unix.IFLA_ADDRESS, MAC(n.addr))
	peer.AddChild(uint32Attr(unix.IFLA_NET_NS_FD, namespace))
	peer.AddChild(uint32Attr(unix.IFLA_NUM_TX_QUEUES, 1))
	peer.AddChild(uint32Attr(unix.IFLA_NUM_RX_QUEUES, 1))
	return newChange("making its veth pair", unix.RTM_NEWLINK, create, up(n.port),
		nl.NewRtAttr(unix.IFLA_IFNAME, nl.ZeroTerminated("p"+strconv.Itoa(number))),
		uint32Attr(unix.IFLA_NUM_TX_QUEUES, 1), uint32Attr(unix.IFLA_NUM_RX_QUEUES, 1), info)
}

func up(index int) *nl.IfInfomsg {
	return &nl.IfInfomsg{IfInfomsg: unix.IfInfomsg{Index: int32(index), Flags: unix.IFF_UP, Change: unix.IFF_UP}}
}

func bringUp(index int) change {
	return newChange("bringing its interfaces up", unix.RTM_NEWLINK, 0, up(index))
}

func addAddress(addr netip.Addr) change {
	header := &nl.IfAddrmsg{IfAddrmsg: unix.IfAddrmsg{Family: unix.AF_INET, Prefixlen: 32, Index: deviceIndex}}
	return newChange("adding its address", unix.RTM_NEWADDR, create, header,
		nl.NewRtAttr(unix.IFA_LOCAL, addr.AsSlice()), nl.NewRtAttr(unix.IFA_ADDRESS, addr.AsSlice()))
}

func addGateway() change {
	header := &netlink.Ndmsg{Family: unix.AF_INET, Index: deviceIndex, State: netlink.NUD_PERMANENT}
	return newChange("adding its neighbour", unix.RTM_NEWNEIGH, create, header,
		nl.NewRtAttr(netlink.NDA_DST, gateway.AsSlice()), nl.NewRtAttr(netlink.NDA_LLADDR, MAC(gateway)))
}

// route describes the route of a table to all hosts.
func route(table int) []nl.NetlinkRequestData {
	header := nl.NewRtMsg()
	header.Family, header.Table, header.Dst_len, header.Flags = unix.AF_INET, unix.RT_TABLE_UNSPEC, uint8(subnet.Bits()), unix.RTNH_F_ONLINK
	return []nl.NetlinkRequestData{
		header, uint32Attr(unix.RTA_TABLE, table), uint32Attr(unix.RTA_OIF, deviceIndex),
		nl.NewRtAttr(unix.RTA_DST, subnet.Addr().AsSlice()), nl.NewRtAttr(unix.RTA_GATEWAY, gateway.AsSlice()),
	}
}

// rule describes the rule that sends the packets with a port to the table of that number. end is the
// attribute for the source's or the destination's port.
func rule(end int, port uint16) []nl.NetlinkRequestData {
	header := &nl.RtMsg{RtMsg: unix.RtMsg{Family: unix.AF_INET, Type: nl.FR_ACT_TO_TBL}}
	ports := slices.Concat(nl.Uint16Attr(port), nl.Uint16Attr(port))
	return []nl.NetlinkRequestData{header, uint32Attr(nl.FRA_PRIORITY, 1), uint32Attr(nl.FRA_TABLE, int(port)), nl.NewRtAttr(end, ports)}
}

// Steer gives a congestion control, and ECN if asked, to each of the host's
// connections that has port at either end. A route carries them, so they hold from
// before the handshake, in any program, and whatever the machine's list of
// allowed algorithms says. The returned function undoes it.
func (n *Node) Steer(port uint16, cca string, ecn bool) (undo func() error, err error) {
	metrics := nl.NewRtAttr(unix.RTA_METRICS, nil)
	metrics.AddRtAttr(unix.RTAX_CC_ALGO, nl.ZeroTerminated(cca))
	if ecn {
		metrics.AddChild(uint32Attr(unix.RTAX_FEATURES, unix.RTAX_FEATURE_ECN))
	}
	table, to, from := route(int(port)), rule(nl.FRA_DPORT_RANGE, port), rule(nl.FRA_SPORT_RANGE, port)
	err = n.Do(func() error {
		return apply(newChange("adding the route", unix.RTM_NEWROUTE, create, append(route(int(port)), metrics)...),
			newChange("adding a rule", unix.RTM_NEWRULE, create, to...), newChange("adding a rule", unix.RTM_NEWRULE, create, from...))
	})
	if err != nil {
		return nil, fmt.Errorf("host %s: selecting %s by a policy route: %w", n.name, cca, err)
	}
	return func() error {
		return n.Do(func() error {
			return apply(newChange("removing a rule", unix.RTM_DELRULE, 0, to...), newChange("removing a rule", unix.RTM_DELRULE, 0, from...),
				newChange("removing a route", unix.RTM_DELROUTE, 0, table...))
		})
	}, nil
}
