package node

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strconv"
	"strings"
)

// Drops counts the packets that a host's kernel has thrown away.
type Drops struct {
	// Device counts the packets that never left its interface, or arrived damaged.
	Device int64
	// Socket counts the packets for which a socket had no room.
	Socket int64
	// Reassembled is no loss: it counts the datagrams that were put together from their fragments.
	Reassembled int64
}

var (
	damagedCounters  = []string{"Ip:InHdrErrors", "Tcp:InCsumErrors", "Udp:InCsumErrors"}
	overflowCounters = []string{"Udp:RcvbufErrors", "TcpExt:TCPRcvQDrop", "TcpExt:TCPOFODrop", "TcpExt:TCPBacklogDrop", "TcpExt:OfoPruned"}
)

// CountDrops sums the hosts' counters. It leaves out what TCP's sockets had no room for in the hosts of smallBuffers.
func CountDrops(hosts []*Node, smallBuffers map[*Node]bool) (total Drops, err error) {
	err = doInEach(hosts, func(i int) error {
		devices, devicesErr := readNetFile("dev")
		snmp, snmpErr := readNetFile("snmp")
		netstat, netstatErr := readNetFile("netstat")
		if smallBuffers[hosts[i]] {
			netstat = "" // of the counters above, it has only the counters of TCP's buffers
		}
		d := parseDrops(devices, snmp+netstat)
		total = Drops{total.Device + d.Device, total.Socket + d.Socket, total.Reassembled + d.Reassembled}
		return cmp.Or(devicesErr, snmpErr, netstatErr)
	})
	return total, err
}

// EdgeDrops counts the frames that the edge's interfaces could not pass to the hosts. The
// writer of a frame that waited in a qdisc is not told of that.
func (s *Site) EdgeDrops() (total int64, err error) {
	err = s.Edge.Do(func() error {
		devices, err := readNetFile("dev")
		for line := range strings.Lines(devices) {
			_, drops := parseDevice(line)
			total += drops
		}
		return err
	})
	return total, err
}

// parseDevice returns an interface's name and its drops in transmitting, from a line of /proc/net/dev.
func parseDevice(line string) (name string, drops int64) {
	// After the name come eight receive columns; drops are the fourth to transmit.
	name, rest, _ := strings.Cut(line, ":")
	if columns := strings.Fields(rest); len(columns) > 11 {
		drops, _ = strconv.ParseInt(columns[11], 10, 64)
	}
	return strings.TrimSpace(name), drops
}

func parseDrops(devices, counters string) (d Drops) {
	for line := range strings.Lines(devices) {
		if name, drops := parseDevice(line); name == "eth0" {
			d.Device = drops
		}
	}
	// Each group of counters is a line of names and a line of values.
	lines := strings.Split(counters, "\n")
	const usualColumns = 256
	names, values := make([]string, 0, usualColumns), make([]string, 0, usualColumns)
	for i := 0; i+1 < len(lines); i += 2 {
		names, values = slices.AppendSeq(names[:0], strings.FieldsSeq(lines[i])), slices.AppendSeq(values[:0], strings.FieldsSeq(lines[i+1]))
		for j := 1; j < min(len(names), len(values)); j++ {
			value, _ := strconv.ParseInt(values[j], 10, 64)
			switch {
			case value == 0:
			case slices.Contains(damagedCounters, names[0]+names[j]):
				d.Device += value
			case slices.Contains(overflowCounters, names[0]+names[j]):
				d.Socket += value
			case names[0]+names[j] == "Ip:ReasmOKs":
				d.Reassembled = value
			}
		}
	}
	return d
}

// Listening reports whether a TCP socket listens on port, or a UDP socket is bound to it.
func (n *Node) Listening(port uint16) (bool, error) {
	const listen, unconnected = "0A", "07"
	for _, table := range [][2]string{{"udp", unconnected}, {"udp6", unconnected}, {"tcp", listen}, {"tcp6", listen}} {
		var sockets string
		err := n.Do(func() (err error) {
			sockets, err = readNetFile(table[0])
			return err
		})
		if errors.Is(err, fs.ErrNotExist) { // a kernel without IPv6
			continue
		} else if err != nil {
			return false, fmt.Errorf("host %s: %w", n.name, err)
		}
		if hasSocket(sockets, port, table[1]) {
			return true, nil
		}
	}
	return false, nil
}

// hasSocket reports whether a table from /proc lists a socket with the given state and local port.
func hasSocket(table string, port uint16, state string) bool {
	suffix := fmt.Sprintf(":%04X", port)
	for line := range strings.Lines(table) {
		if f := strings.Fields(line); len(f) > 3 && strings.HasSuffix(f[1], suffix) && f[3] == state {
			return true
		}
	}
	return false
}
