package bench

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/netip"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/fairbed/fairbed/internal/linux/node"
	"github.com/fairbed/fairbed/internal/linux/sched"
	"github.com/fairbed/fairbed/units"
)

// bridges is a workload's network made of the kernel's parts, all in the edge's namespace:
// for each path a row of bridges, with a token bucket from each to the next.
type bridges struct {
	workload Workload
	site     *node.Site
	edge     *netlink.Handle
	hosts    []*node.Node
	links    int
}

// A pair is a sender and its receiver.
type pair struct{ from, to *node.Node }

func newBridges(w Workload) (*bridges, error) {
	site, err := node.NewSite()
	if err != nil {
		return nil, err
	}
	b := &bridges{workload: w, site: site}
	err = site.Edge.Do(func() (err error) {
		// Where bridges pass through netfilter, that would slow the peer down.
		err = os.WriteFile("/proc/sys/net/bridge/bridge-nf-call-iptables", []byte("0"), 0)
		if err == nil || errors.Is(err, fs.ErrNotExist) {
			b.edge, err = netlink.NewHandle(unix.NETLINK_ROUTE)
		}
		return err
	})
	if err != nil {
		site.Edge.Close()
		return nil, err
	}
	return b, nil
}

func (b *bridges) close() {
	for _, h := range b.hosts {
		h.Close()
	}
	b.edge.Close()
	b.site.Edge.Close()
}

func (b *bridges) newLink() netlink.LinkAttrs {
	b.links++
	attrs := netlink.NewLinkAttrs()
	attrs.Name, attrs.Flags = "k"+strconv.Itoa(b.links), net.FlagUp
	return attrs
}

// addPath adds a row of bridges, with n pairs of hosts at its ends.
func (b *bridges) addPath(n int) ([]pair, error) {
	row := make([]int, max(b.workload.Hops, 1)+1)
	for i := range row {
		bridge := &netlink.Bridge{LinkAttrs: b.newLink()}
		if err := b.edge.LinkAdd(bridge); err != nil {
			return nil, fmt.Errorf("making a bridge: %w", err)
		}
		row[i] = bridge.Index
		if i > 0 {
			if err := b.addHop(row[i-1], row[i]); err != nil {
				return nil, fmt.Errorf("joining two bridges by a token bucket: %w", err)
			}
		}
	}
	pairs := make([]pair, n)
	for i := range pairs {
		from, errFrom := b.addHost(row[0])
		to, errTo := b.addHost(row[len(row)-1])
		if err := errors.Join(errFrom, errTo); err != nil {
			return nil, err
		}
		err := errors.Join(setGateway(from, to), setGateway(to, from))
		if err != nil {
			return nil, err
		}
		pairs[i] = pair{from, to}
	}
	return pairs, nil
}

// buffer is small, since with no delay it needn't hold a window. Goodput is read from
// acknowledgements, which lag by about a buffer while a loss is being repaired.
func (b *bridges) buffer() units.Size {
	return max(b.workload.Rate.In(4*time.Millisecond), 16*units.FullFrame)
}

func (b *bridges) addHop(from, to int) error {
	veth := netlink.NewVeth(b.newLink())
	veth.MasterIndex, veth.PeerName = from, b.newLink().Name
	veth.NumTxQueues, veth.NumRxQueues = 1, 1
	if err := b.edge.LinkAdd(veth); err != nil {
		return err
	}
	peer, err := b.edge.LinkByName(veth.PeerName)
	if err != nil {
		return err
	}
	// A bucket of a millisecond makes up for a late timer.
	rate, burst := uint64(b.workload.Rate/8), max(b.workload.Rate.In(time.Millisecond), 4*units.FullFrame)
	bucket := &netlink.Tbf{
		QdiscAttrs: netlink.QdiscAttrs{LinkIndex: veth.Index, Handle: netlink.MakeHandle(1, 0), Parent: netlink.HANDLE_ROOT},
		Rate:       rate, Limit: uint32(b.buffer()), Buffer: netlink.Xmittime(rate, uint32(burst)),
	}
	return errors.Join(b.edge.QdiscAdd(bucket), b.edge.LinkSetMasterByIndex(peer, to), b.edge.LinkSetUp(peer))
}

func (b *bridges) addHost(bridge int) (*node.Node, error) {
	n := len(b.hosts) + 1
	addr := netip.AddrFrom4([4]byte{10, 0, byte(n >> 8), byte(n)})
	added, err := b.site.Add(context.Background(), node.TCPSettings(b.workload.Rate, b.buffer()), node.Address{Name: "h" + strconv.Itoa(n), Addr: addr})
	if err != nil {
		return nil, err
	}
	host := added[0]
	b.hosts = append(b.hosts, host)
	return host, b.edge.LinkSetMasterByIndex(&netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: host.Port()}}, bridge)
}

// setGateway addresses a host's frames to its peer. They would go to a gateway, which only the
// userspace switch provides.
func setGateway(host, peer *node.Node) error {
	return host.Do(func() error {
		neighbours, err := netlink.NeighList(0, unix.AF_INET)
		for _, gateway := range neighbours {
			if gateway.State == netlink.NUD_PERMANENT {
				gateway.HardwareAddr = node.MAC(peer.Addr())
				err = errors.Join(err, netlink.NeighSet(&gateway))
			}
		}
		return err
	})
}

// await returns once every port forwards. The kernel notices a carrier in its own time,
// and a handshake lost meanwhile would cost a second.
func (b *bridges) await(ctx context.Context) error {
	for {
		links, err := b.edge.LinkList()
		if err != nil && !errors.Is(err, netlink.ErrDumpInterrupted) {
			return err
		}
		down := func(l netlink.Link) bool { return l.Type() == "veth" && l.Attrs().OperState != netlink.OperUp }
		if err == nil && !slices.ContainsFunc(links, down) {
			return nil
		}
		if !sched.SleepUntil(ctx, time.Now().Add(10*time.Millisecond)) {
			return context.Cause(ctx)
		}
	}
}
