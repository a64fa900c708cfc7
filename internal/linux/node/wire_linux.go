package node

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/netip"
	"strconv"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/fairbed/fairbed/internal/linux/namespace"
)

const (
	device = "eth0"
	// Loopback is a new namespace's first interface.
	loopbackIndex = 1
)

// Every host sends all of 10.0.0.0/8 to a gateway that exists only as a static
// neighbour. That is one entry a host, however many there are, and no route out.
var (
	gateway = netip.AddrFrom4([4]byte{10, 255, 255, 254})
	subnet  = &net.IPNet{IP: net.IP{10, 0, 0, 0}, Mask: net.CIDRMask(8, 32)}
)

// NewSite makes the edge's namespace.
func NewSite() (*Site, error) {
	edge, err := namespace.New()
	if err != nil {
		return nil, err
	}
	if err := edge.Do(disableIPv6); err != nil {
		edge.Close()
		return nil, err
	}
	return &Site{Edge: edge, Addrs: map[string]netip.Addr{}}, nil
}

// disableIPv6 keeps new interfaces from soliciting routers and neighbours.
func disableIPv6() error {
	if err := (Settings{"net.ipv6.conf.default.disable_ipv6": "1"}).write(); !errors.Is(err, fs.ErrNotExist) {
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

func withNetlink(ns *namespace.Net, f func(*netlink.Handle) error) error {
	return ns.Do(func() error {
		h, err := netlink.NewHandle(unix.NETLINK_ROUTE)
		if err != nil {
			return fmt.Errorf("opening a netlink socket: %w", err)
		}
		defer h.Close()
		return f(h)
	})
}

func (n *Node) wire(settings Settings) error {
	if err := n.Do(func() error { return errors.Join(disableIPv6(), settings.write()) }); err != nil {
		return err
	}
	// The edge's end comes up first. The end that comes up last can send at once,
	// while the other end's queue is enabled later by a kernel worker; the switch
	// bypasses that queue, or replaces it.
	veth := netlink.NewVeth(netlink.NewLinkAttrs())
	veth.Name, veth.Flags = "p"+strconv.Itoa(len(n.site.Addrs)+1), net.FlagUp
	veth.PeerName, veth.PeerHardwareAddr = device, MAC(n.addr)
	veth.NumTxQueues, veth.NumRxQueues = 1, 1
	err := n.net.WithFD(func(fd int) error {
		veth.PeerNamespace = netlink.NsFd(fd)
		return withNetlink(n.site.Edge, func(h *netlink.Handle) error { return h.LinkAdd(veth) })
	})
	if err != nil {
		return fmt.Errorf("making its veth pair: %w", err)
	}
	n.port = veth.Index
	return withNetlink(n.net, n.configure)
}

func (n *Node) configure(h *netlink.Handle) error {
	link, err := h.LinkByName(device)
	if err != nil {
		return fmt.Errorf("finding its interface: %w", err)
	}
	loopback := &netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: loopbackIndex}}
	if err := errors.Join(h.LinkSetUp(loopback), h.LinkSetUp(link)); err != nil {
		return fmt.Errorf("bringing its interfaces up: %w", err)
	}
	if err := h.AddrAdd(link, &netlink.Addr{IPNet: netlink.NewIPNet(n.addr.AsSlice())}); err != nil {
		return fmt.Errorf("adding its address: %w", err)
	}
	index := link.Attrs().Index
	neighbour := &netlink.Neigh{LinkIndex: index, State: netlink.NUD_PERMANENT, IP: gateway.AsSlice(), HardwareAddr: MAC(gateway)}
	if err := h.NeighAdd(neighbour); err != nil {
		return fmt.Errorf("adding its neighbour: %w", err)
	}
	if err := h.RouteAdd(routeVia(index)); err != nil {
		return fmt.Errorf("adding its route: %w", err)
	}
	return nil
}

func routeVia(link int) *netlink.Route {
	return &netlink.Route{LinkIndex: link, Dst: subnet, Gw: gateway.AsSlice(), Flags: int(netlink.FLAG_ONLINK)}
}

// Steer gives a congestion control, and ECN if asked, to each of the host's
// connections that has port at either end. A route carries them, so they hold from
// before the handshake, in any program, and whatever the machine's list of
// allowed algorithms says. The returned function undoes it.
func (n *Node) Steer(port uint16, cca string, ecn bool) (undo func() error, err error) {
	var route *netlink.Route
	to, from := netlink.NewRule(), netlink.NewRule()
	to.Dport, from.Sport = netlink.NewRulePortRange(port, port), netlink.NewRulePortRange(port, port)
	for _, rule := range []*netlink.Rule{to, from} {
		rule.Family, rule.Table, rule.Priority = unix.AF_INET, int(port), 1
	}
	err = withNetlink(n.net, func(h *netlink.Handle) error {
		link, err := h.LinkByName(device)
		if err != nil {
			return err
		}
		route = routeVia(link.Attrs().Index)
		route.Table, route.Congctl = int(port), cca
		if ecn {
			route.Features = unix.RTAX_FEATURE_ECN
		}
		return errors.Join(h.RouteAdd(route), h.RuleAdd(to), h.RuleAdd(from))
	})
	if err != nil {
		return nil, fmt.Errorf("host %s: selecting %s by a policy route: %w", n.name, cca, err)
	}
	return func() error {
		return withNetlink(n.net, func(h *netlink.Handle) error {
			return errors.Join(h.RuleDel(to), h.RuleDel(from), h.RouteDel(&netlink.Route{Dst: subnet, Table: route.Table}))
		})
	}, nil
}
