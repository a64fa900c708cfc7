package node

import (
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
}

var (
	damagedCounters  = []string{"Ip:InHdrErrors", "Tcp:InCsumErrors", "Udp:InCsumErrors"}
	overflowCounters = []string{"Udp:RcvbufErrors", "TcpExt:TCPRcvQDrop", "TcpExt:TCPOFODrop", "TcpExt:TCPBacklogDrop", "TcpExt:OfoPruned"}
)

// Drops reads the host's counters.
func (n *Node) Drops() (Drops, error) {
	files, err := n.readProc("dev", "snmp", "netstat")
	if err != nil {
		return Drops{}, err
	}
	return parseDrops(files[0], files[1]+files[2]), nil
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
	for i := 0; i+1 < len(lines); i += 2 {
		names, values := strings.Fields(lines[i]), strings.Fields(lines[i+1])
		for j := 1; j < min(len(names), len(values)); j++ {
			value, _ := strconv.ParseInt(values[j], 10, 64)
			switch {
			case value == 0:
			case slices.Contains(damagedCounters, names[0]+names[j]):
				d.Device += value
			case slices.Contains(overflowCounters, names[0]+names[j]):
				d.Socket += value
			}
		}
	}
	return d
}

// Listening reports whether a TCP socket listens on port, or a UDP socket is bound to it.
func (n *Node) Listening(port uint16) (bool, error) {
	const listen, unconnected = "0A", "07"
	for _, table := range [][2]string{{"udp", unconnected}, {"udp6", unconnected}, {"tcp", listen}, {"tcp6", listen}} {
		files, err := n.readProc(table[0])
		if errors.Is(err, fs.ErrNotExist) { // a kernel without IPv6
			continue
		} else if err != nil {
			return false, err
		}
		if hasSocket(files[0], port, table[1]) {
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

func (n *Node) readProc(names ...string) (files []string, err error) {
	err = n.Do(func() error {
		for _, name := range names {
			text, err := readNetFile(name)
			if err != nil {
				return fmt.Errorf("host %s: %w", n.name, err)
			}
			files = append(files, text)
		}
		return nil
	})
	return files, err
}
