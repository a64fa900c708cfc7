package node

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/netip"
	"runtime"
	"strconv"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sync/errgroup"
	"golang.org/x/sys/unix"

	"github.com/fairbed/fairbed/internal/linux/namespace"
)

const (
	device = "eth0"
	// Loopback is a new namespace's first interface.
	loopbackIndex = 1
	// The hosts' interfaces count up from deviceIndexBase, which is clear of the tunnels that some kernels put in
	// each namespace. They differ because the kernel keeps all namespaces' routes in one table, hashed by index.
	deviceIndexBase = 100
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
	edge, err := namespace.NewWith(func(*namespace.Net) error { return disableIPv6(new(procMounts)) })
	if err != nil {
		return nil, err
	}
	return &Site{Edge: edge, Addrs: map[string]netip.Addr{}, defaults: Settings{}}, nil
}

// disableIPv6 keeps all new interfaces from soliciting routers and neighbours.
func disableIPv6(mounts *procMounts) error {
	if err := (Settings{"net.ipv6.conf.default.disable_ipv6": "1"}).write(mounts); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// maxBuilders is the most threads that make hosts. Nearly half of the work holds one lock of the kernel.
const maxBuilders = 4

// Add makes hosts with the given settings, and wires them to the edge. If it fails, none of them is left.
// It is not safe for concurrent use.
func (s *Site) Add(ctx context.Context, settings Settings, addresses ...Address) ([]*Node, error) {
	needed, err := s.withoutDefaults(settings)
	if err != nil {
		return nil, err
	}
	hosts := make([]*Node, len(addresses))
	for i, a := range addresses {
		// The kernel notes a carrier at once only if the two ends' indexes differ.
		number := len(s.Addrs) + 1 + i
		hosts[i] = &Node{name: a.Name, addr: a.Addr, site: s, port: portIndexBase + number, deviceIndex: deviceIndexBase + number}
	}
	building, ctx := errgroup.WithContext(ctx)
	builders := min(runtime.NumCPU(), maxBuilders, len(hosts))
	for first := range builders {
		building.Go(func() error {
			var mounts procMounts
			defer mounts.close()
			for i := first; i < len(hosts); i += builders {
				if err := ctx.Err(); err != nil {
					return err
				}
				if err := hosts[i].build(&mounts, settings, needed); err != nil {
					return fmt.Errorf("host %s: %w", hosts[i].name, err)
				}
			}
			return nil
		})
	}
	if err := building.Wait(); err != nil {
		for _, n := range hosts {
			if n.net != nil {
				n.net.Close()
			}
		}
		return nil, err
	}
	for _, a := range addresses {
		s.Addrs[a.Name] = a.Addr
	}
	return hosts, nil
}

// build gives the host its container's namespace or a new one, and wires that. A container gets all the
// settings, and a new namespace only those that it needs.
func (n *Node) build(mounts *procMounts, all, needed Settings) (err error) {
	c := n.Container()
	if c == nil {
		n.net, err = namespace.NewWith(func(ns *namespace.Net) error { return n.wire(ns, mounts, needed) })
		return err
	}
	if n.net, err = c.Net(); err != nil {
		return err
	}
	return n.Do(func() error { return n.wire(n.net, mounts, all) })
}

// wire runs on a thread inside ns, which is the host's namespace.
func (n *Node) wire(ns *namespace.Net, mounts *procMounts, settings Settings) error {
	if err := errors.Join(disableIPv6(mounts), settings.write(mounts)); err != nil {
		return err
	}
	return n.site.Edge.WithFD(func(edge int) error {
		return ns.WithFD(func(host int) error {
			return apply(n.addVeth(edge, host), bringUp(loopbackIndex), bringUp(n.deviceIndex), n.addAddress(), n.addGateway(),
				newChange("adding its route", unix.RTM_NEWROUTE, create, n.route(unix.RT_TABLE_MAIN)...))
		})
	})
}

// withoutDefaults returns the settings that a new namespace doesn't have already. The edge's namespace serves as the sample.
func (s *Site) withoutDefaults(settings Settings) (Settings, error) {
	needed := Settings{}
	for name, value := range settings {
		if _, known := s.defaults[name]; !known {
			err := s.Edge.Do(func() (err error) {
				s.defaults[name], err = readSetting(name)
				return err
			})
			if err != nil {
				return nil, err
			}
		}
		if value != s.defaults[name] {
			needed[name] = value
		}
	}
	return needed, nil
}

// addVeth makes the host's interface and the edge's end, which comes up first. The end that comes up last
// can send at once, while the other end's queue is enabled later by a kernel worker; the switch
// bypasses that queue, or replaces it. edge and host are the descriptors of the two namespaces.
func (n *Node) addVeth(edge, host int) change {
	info := nl.NewRtAttr(unix.IFLA_LINKINFO, nil)
	info.AddRtAttr(nl.IFLA_INFO_KIND, nl.NonZeroTerminated("veth"))
	peer := info.AddRtAttr(nl.IFLA_INFO_DATA, nil).AddRtAttr(nl.VETH_INFO_PEER, nil)
	nl.NewIfInfomsgChild(peer, unix.AF_UNSPEC).Index = int32(n.deviceIndex)
	peer.AddRtAttr(unix.IFLA_IFNAME, nl.ZeroTerminated(device))
	peer.AddRtAttr(unix.IFLA_ADDRESS, MAC(n.addr))
	peer.AddChild(uint32Attr(unix.IFLA_NET_NS_FD, host))
	peer.AddChild(uint32Attr(unix.IFLA_NUM_TX_QUEUES, 1))
	peer.AddChild(uint32Attr(unix.IFLA_NUM_RX_QUEUES, 1))
	return newChange("making its veth pair", unix.RTM_NEWLINK, create, up(n.port), uint32Attr(unix.IFLA_NET_NS_FD, edge),
		nl.NewRtAttr(unix.IFLA_IFNAME, nl.ZeroTerminated("p"+strconv.Itoa(n.port-portIndexBase))),
		uint32Attr(unix.IFLA_NUM_TX_QUEUES, 1), uint32Attr(unix.IFLA_NUM_RX_QUEUES, 1), info)
}

func up(index int) *nl.IfInfomsg {
	return &nl.IfInfomsg{IfInfomsg: unix.IfInfomsg{Index: int32(index), Flags: unix.IFF_UP, Change: unix.IFF_UP}}
}

func bringUp(index int) change {
	return newChange("bringing its interfaces up", unix.RTM_NEWLINK, 0, up(index))
}

func (n *Node) addAddress() change {
	header := &nl.IfAddrmsg{IfAddrmsg: unix.IfAddrmsg{Family: unix.AF_INET, Prefixlen: 32, Index: uint32(n.deviceIndex)}}
	return newChange("adding its address", unix.RTM_NEWADDR, create, header,
		nl.NewRtAttr(unix.IFA_LOCAL, n.addr.AsSlice()), nl.NewRtAttr(unix.IFA_ADDRESS, n.addr.AsSlice()))
}

func (n *Node) addGateway() change {
	header := &netlink.Ndmsg{Family: unix.AF_INET, Index: uint32(n.deviceIndex), State: netlink.NUD_PERMANENT}
	return newChange("adding its neighbour", unix.RTM_NEWNEIGH, create, header,
		nl.NewRtAttr(netlink.NDA_DST, gateway.AsSlice()), nl.NewRtAttr(netlink.NDA_LLADDR, MAC(gateway)))
}

// route describes the route of a table to all hosts.
func (n *Node) route(table int) []nl.NetlinkRequestData {
	header := nl.NewRtMsg()
	header.Family, header.Table, header.Dst_len, header.Flags = unix.AF_INET, unix.RT_TABLE_UNSPEC, uint8(subnet.Bits()), unix.RTNH_F_ONLINK
	return []nl.NetlinkRequestData{
		header, uint32Attr(unix.RTA_TABLE, table), uint32Attr(unix.RTA_OIF, n.deviceIndex),
		nl.NewRtAttr(unix.RTA_DST, subnet.Addr().AsSlice()), nl.NewRtAttr(unix.RTA_GATEWAY, gateway.AsSlice()),
	}
}
