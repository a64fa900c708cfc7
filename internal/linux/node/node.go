// Package node is a live host: a namespace with one interface, its TCP
// settings, its sockets and its programs.
package node

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/netip"
	"os/exec"
	"strings"
	"syscall"

	"github.com/fairbed/fairbed/internal/linux/namespace"
)

// A Site is what the hosts of one testbed share.
type Site struct {
	// Edge is the namespace that has the other end of each host's interface.
	Edge *namespace.Net
	// Addrs resolves the hosts' names.
	Addrs     map[string]netip.Addr
	Processes namespace.Processes
	// containers has the container of each host that runs in a container, by the host's name.
	containers map[string]Container
	// defaults has those values of a new namespace's settings that have been read so far.
	defaults Settings
}

// An Address is a host's name and its IPv4 address.
type Address struct {
	Name string
	Addr netip.Addr
}

// A Node is a host. It has no exported field, so that package hosts can offer the
// same memory as a type with fewer methods.
type Node struct {
	name string
	addr netip.Addr
	// port is the index of the edge's end of the host's interface, and deviceIndex the index of the host's end.
	port, deviceIndex int
	net               *namespace.Net
	site              *Site
}

// MAC returns the hardware address that goes with an IPv4 address.
func MAC(addr netip.Addr) net.HardwareAddr {
	a := addr.As4()
	return net.HardwareAddr{2, 0, a[0], a[1], a[2], a[3]}
}

// Name returns the host's name.
func (n *Node) Name() string { return n.name }

// Addr returns the host's address.
func (n *Node) Addr() netip.Addr { return n.addr }

// Port returns the index of the host's interface in the edge's namespace.
func (n *Node) Port() int { return n.port }

// Do calls f on a thread inside the host.
func (n *Node) Do(f func() error) error { return n.net.Do(f) }

// doInEach calls f inside each of the hosts in turn, until it fails. The error names the host.
func doInEach(hosts []*Node, f func(index int) error) error {
	return namespace.Visit(func(enter func(*namespace.Net) error) error {
		for i, n := range hosts {
			err := enter(n.net)
			if err == nil {
				err = f(i)
			}
			if err != nil {
				return fmt.Errorf("host %s: %w", n.name, err)
			}
		}
		return nil
	})
}

// Start starts a program inside the host.
func (n *Node) Start(ctx context.Context, cmd *exec.Cmd) (p Process, err error) {
	if c := n.Container(); c == nil {
		p, err = n.site.Processes.Start(ctx, n.net, cmd)
	} else if err = n.net.WithFD(func(int) error { return nil }); err == nil { // unless it is closed
		p, err = c.Start(ctx, cmd)
	}
	if err != nil {
		return nil, fmt.Errorf("host %s: %w", n.name, err)
	}
	return p, nil
}

// Close releases the host's namespace.
func (n *Node) Close() error { return n.net.Close() }

// Dial connects from inside the host, and from a local address unless that is nil.
func (n *Node) Dial(ctx context.Context, local net.Addr, network, address string) (net.Conn, error) {
	dialer := net.Dialer{LocalAddr: local}
	if strings.HasPrefix(network, "udp") {
		return open(n, network, address, func(address string) (net.Conn, error) { return dialer.DialContext(ctx, network, address) })
	}
	// A handshake can take minutes, so it holds no thread inside the host.
	dialer.Control = func(_, _ string, c syscall.RawConn) (err error) {
		closed := c.Control(func(fd uintptr) { err = n.net.Replace(fd) })
		return cmp.Or(closed, err)
	}
	address, err := n.resolve(network, address)
	var conn net.Conn
	if err == nil {
		conn, err = dialer.DialContext(ctx, network, address)
	}
	if err != nil {
		return nil, fmt.Errorf("host %s: %w", n.name, err)
	}
	return conn, nil
}

// Listen listens inside the host.
func (n *Node) Listen(ctx context.Context, network, address string) (net.Listener, error) {
	return open(n, network, address, func(address string) (net.Listener, error) {
		var config net.ListenConfig
		config.SetMultipathTCP(false) // Go's default for listeners
		listener, err := config.Listen(ctx, network, address)
		if err == nil {
			n.makeDialable(&listener.Addr().(*net.TCPAddr).IP)
		}
		return listener, err
	})
}

// ListenPacket opens a UDP socket inside the host.
func (n *Node) ListenPacket(ctx context.Context, network, address string) (net.PacketConn, error) {
	return open(n, network, address, func(address string) (net.PacketConn, error) {
		conn, err := new(net.ListenConfig).ListenPacket(ctx, network, address)
		if err == nil {
			n.makeDialable(&conn.LocalAddr().(*net.UDPAddr).IP)
		}
		return conn, err
	})
}

// makeDialable has a new socket that listens on all addresses report the host's address, which other hosts can dial.
// It changes the address that package net keeps, since a wrapper would hide the socket's type from callers.
func (n *Node) makeDialable(reported *net.IP) {
	if reported.IsUnspecified() {
		*reported = n.addr.AsSlice()
	}
}

// open makes a socket inside the host. Package net is given a literal address:
// it would resolve a name on other goroutines, outside the host.
func open[T any](n *Node, network, address string, socket func(address string) (T, error)) (s T, err error) {
	if address, err = n.resolve(network, address); err == nil {
		err = n.net.Do(func() (err error) {
			s, err = socket(address)
			return err
		})
	}
	if err != nil {
		err = fmt.Errorf("host %s: %w", n.name, err)
	}
	return s, err
}

func (n *Node) resolve(network, address string) (string, error) {
	switch network {
	case "tcp", "tcp4", "udp", "udp4":
	default:
		return "", fmt.Errorf("no network %q; hosts have tcp, tcp4, udp and udp4", network)
	}
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return "", err
	}
	if addr, ok := n.site.Addrs[host]; ok {
		host = addr.String()
	} else if host == "localhost" {
		host = "127.0.0.1"
	} else if addr, _ := netip.ParseAddr(host); !addr.Is4() && host != "" {
		return "", fmt.Errorf("%q is neither an IPv4 address nor a host of the topology", host)
	}
	return net.JoinHostPort(host, port), nil
}
