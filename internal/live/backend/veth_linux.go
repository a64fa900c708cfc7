package backend

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/vishvananda/netlink"

	"github.com/fairbed/fairbed/internal/linux/namespace"
)

// carrierWithin is far longer than the second that the kernel may take to note a carrier.
const carrierWithin = 10 * time.Second

// addVeth joins two namespaces, and returns once both ends can send.
func addVeth(home *namespace.Net, name string, away *namespace.Net, peer string) error {
	// The kernel notes a carrier at once only if the two ends' indexes differ.
	const distantIndex = 1 << 20
	veth := netlink.NewVeth(netlink.NewLinkAttrs())
	veth.Name, veth.PeerName, veth.NumTxQueues, veth.NumRxQueues = name, peer, 1, 1
	err := away.WithFD(func(fd int) error {
		veth.PeerNamespace = netlink.NsFd(fd)
		return home.Do(func() error {
			others, err := netlink.LinkList()
			veth.Index = distantIndex + len(others)
			return errors.Join(err, netlink.LinkAdd(veth))
		})
	})
	for _, step := range []func(string) error{bringUp, awaitCarrier} {
		if err == nil {
			err = errors.Join(home.Do(func() error { return step(name) }), away.Do(func() error { return step(peer) }))
		}
	}
	return err
}

func bringUp(name string) error {
	err := os.WriteFile("/proc/sys/net/ipv6/conf/"+name+"/disable_ipv6", []byte("1"), 0)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	link, err := netlink.LinkByName(name)
	if err != nil {
		return err
	}
	return netlink.LinkSetUp(link)
}

func awaitCarrier(name string) error {
	for deadline := time.Now().Add(carrierWithin); time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		if link, err := netlink.LinkByName(name); err != nil || link.Attrs().OperState == netlink.OperUp {
			return err
		}
	}
	return fmt.Errorf("%s has no carrier after %v", name, carrierWithin)
}
