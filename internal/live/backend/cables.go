package backend

import (
	"errors"
	"fmt"
	"net"

	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/internal/linux/namespace"
	"github.com/fairbed/fairbed/internal/live/afpacket"
	"github.com/fairbed/fairbed/internal/live/datapath"
	"github.com/fairbed/fairbed/units"
)

// cables join a device to the switch. They implement device.Site.
type cables struct {
	// net has the switch's ends of veths.
	net     *namespace.Net
	ports   [2]datapath.Cable
	sockets []*afpacket.Socket // of the ports that are open
}

var deviceEnds, switchEnds = [2]string{"near", "far"}, [2]string{"to-near", "to-far"}

func (c *cables) Wire(ns *namespace.Net) (_ [2]string, err error) {
	if c.net, err = namespace.New(); err != nil {
		return deviceEnds, err
	}
	for i := range deviceEnds {
		if err := addVeth(c.net, switchEnds[i], ns, deviceEnds[i]); err != nil {
			return deviceEnds, fmt.Errorf("making a veth pair: %w", err)
		}
	}
	return deviceEnds, c.Attach(c.net, switchEnds)
}

func (c *cables) Attach(ns *namespace.Net, interfaces [2]string) error {
	if ns != nil {
		return ns.Do(func() error { return c.Attach(nil, interfaces) })
	}
	if interfaces[0] == interfaces[1] {
		return fmt.Errorf("the interface %q is given for both ports; give two", interfaces[0])
	}
	for i, name := range interfaces {
		index, err := usable(name)
		if err != nil {
			return err
		}
		socket, err := afpacket.OpenOn(index)
		if err != nil {
			return fmt.Errorf("interface %s: %w", name, err)
		}
		c.ports[i] = datapath.Cable{Socket: socket, Interface: index}
		c.sockets = append(c.sockets, socket)
	}
	return nil
}

// usable returns the index of an interface of the calling thread's namespace.
func usable(name string) (index int, err error) {
	const mtu = int(units.FullFrame) - 14
	all, err := net.Interfaces()
	if err != nil {
		return 0, fmt.Errorf("listing the interfaces: %w", err)
	}
	var known []string
	for _, in := range all {
		known = append(known, in.Name)
		switch {
		case in.Name != name:
		case in.Flags&net.FlagUp == 0:
			return 0, fmt.Errorf("the interface %s is down; bring it up", name)
		case in.MTU < mtu:
			return 0, fmt.Errorf("the interface %s has an MTU of %d; give it %d or more", name, in.MTU, mtu)
		default:
			return in.Index, nil
		}
	}
	return 0, fmt.Errorf("no interface %q; %s", name, names.Suggest(name, known))
}

func (c *cables) connected() error {
	if c.ports[1].Socket == nil {
		return errors.New("its driver didn't connect it")
	}
	return nil
}

func (c *cables) close() (err error) {
	for _, socket := range c.sockets {
		err = errors.Join(err, socket.Close())
	}
	if c.net != nil {
		err = errors.Join(err, c.net.Close())
	}
	return err
}
