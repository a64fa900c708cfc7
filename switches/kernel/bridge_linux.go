package kernel

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"sync"

	"github.com/vishvananda/netlink"

	"github.com/fairbed/fairbed/internal/linux/namespace"
	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/units"
)

// A bridge is one device, in a namespace of its own. The qdiscs are on its far port.
type bridge struct {
	device.Plain
	driver driver
	leaf   leaf
	net    *namespace.Net
	far    tc
	counts tally
}

func start(d driver, l leaf, rate units.Rate, site device.Site) (device.Device, error) {
	ns, err := namespace.New()
	if err != nil {
		return nil, err
	}
	b := &bridge{driver: d, leaf: l, net: ns, counts: tally{}}
	ports, err := site.Wire(ns)
	if err == nil {
		err = ns.Do(func() error { return b.build(ports, rate) })
	}
	if err != nil {
		return nil, errors.Join(err, ns.Close())
	}
	return b, nil
}

func (b *bridge) build(ports [2]string, rate units.Rate) error {
	// Where bridges pass their frames through netfilter, as Docker has them do, that is a quarter of the work.
	for setting, value := range map[string]string{"ipv6/conf/default/disable_ipv6": "1", "bridge/bridge-nf-call-iptables": "0"} {
		err := os.WriteFile("/proc/sys/net/"+setting, []byte(value), 0)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	master := &netlink.Bridge{LinkAttrs: netlink.NewLinkAttrs(), MulticastSnooping: new(false)}
	master.Name = "bridge"
	if err := netlink.LinkAdd(master); err != nil {
		return fmt.Errorf("making a bridge: %w", err)
	}
	// A promiscuous bridge forwards clones, which belong to no socket. The frames themselves would
	// count against the sending socket's buffer while they wait, and be one flow to fq.
	err := errors.Join(netlink.SetPromiscOn(master), netlink.LinkSetUp(master))
	if err != nil {
		return fmt.Errorf("bringing the bridge up: %w", err)
	}
	for i, name := range ports {
		port, err := netlink.LinkByName(name)
		if err == nil {
			// With two ports there is nothing to learn, and in a ring a host may be behind both.
			err = errors.Join(netlink.LinkSetMaster(port, master), netlink.LinkSetLearning(port, false))
		}
		if err != nil {
			return fmt.Errorf("adding a port to the bridge: %w", err)
		}
		if i == device.Far {
			b.far = tc(port.Attrs().Index)
		}
	}
	if b.driver.Shaper == HTB {
		if err := b.far.set(rootPlace, htbRoot()); err != nil {
			return err
		}
	}
	if err := b.shape(rate); err != nil {
		return err
	}
	return b.far.set(leafPlace, b.leaf.qdisc)
}

func (b *bridge) shape(rate units.Rate) error {
	if b.driver.Shaper == HTB {
		return b.far.set(classPlace, b.driver.shaper(rate, b.leaf))
	}
	return b.far.set(rootPlace, b.driver.shaper(rate, b.leaf))
}

func (b *bridge) SetRate(_ context.Context, rate units.Rate) error {
	return b.net.Do(func() error {
		err := b.shape(rate)
		if err != nil || b.leaf.atRate == nil {
			return err
		}
		return b.far.set(leafPlace, b.leaf.atRate(rate))
	})
}

func (b *bridge) read() (leaf reading, err error) {
	err = b.net.Do(func() error {
		shaper, err := b.far.read(rootPlace)
		if err == nil {
			leaf, err = b.far.read(leafPlace)
		}
		if err == nil {
			b.counts.add(shaper, leaf)
		}
		return err
	})
	return leaf, err
}

func (b *bridge) Counters(context.Context) (device.Counters, error) {
	_, err := b.read()
	return device.Counters{Dropped: b.counts["drops"], CountsDrops: true, Named: maps.Clone(b.counts)}, err
}

func (b *bridge) Publish(_ context.Context, s queue.Sample) error {
	leaf, err := b.read()
	if err == nil {
		s.Set(queue.Series{Name: "qdisc's backlog", Unit: "KB"}, "", float64(leaf.stats[backlogWord])/float64(units.KB))
	}
	return err
}

func (b *bridge) Close() error { return b.net.Close() }

// accepted remembers the leaves that this kernel took.
var accepted sync.Map

// probe tries a leaf in a namespace that it then throws away. Without the privilege to make a
// namespace it returns nil, since the testbed will report that.
func probe(l leaf) error {
	const loopback tc = 1
	key := l.kind + " " + string(l.options())
	if _, known := accepted.Load(key); known {
		return nil
	}
	if ns, err := namespace.New(); err == nil {
		defer ns.Close()
		if err := ns.Do(func() error { return loopback.set(rootPlace, l.qdisc) }); err != nil {
			return err
		}
		accepted.Store(key, true)
	}
	return nil
}
