package tool

import (
	"fmt"
	"os"
	"strconv"
	"unsafe"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/fairbed/fairbed/internal/linux/namespace"
)

// prepare brings up loopback, for Thrift, and turns off the ports' offloads. With any of
// them on, libpcap makes each slot of its 2 MiB ring 64 KiB, and so drops all of a burst
// beyond 32 frames. Without them the ring holds 1300.
func prepare(ns *namespace.Net, ports [2]string) error {
	return ns.Do(func() error {
		const loopback = 1
		if err := netlink.LinkSetUp(&netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: loopback}}); err != nil {
			return fmt.Errorf("bringing up loopback: %w", err)
		}
		fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
		if err != nil {
			return err
		}
		defer unix.Close(fd)
		for _, port := range ports {
			for _, offload := range []uint32{unix.ETHTOOL_STSO, unix.ETHTOOL_SGSO, unix.ETHTOOL_SGRO} {
				if err := turnOff(fd, port, offload); err != nil {
					return fmt.Errorf("turning off the offloads of %s: %w", port, err)
				}
			}
		}
		return nil
	})
}

func turnOff(fd int, port string, offload uint32) error {
	// struct ifreq, pointing to a struct ethtool_value.
	request := struct {
		name  [unix.IFNAMSIZ]byte
		value *[2]uint32
		_     [24]byte
	}{value: &[2]uint32{offload, 0}}
	copy(request.name[:], port)
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), unix.SIOCETHTOOL, uintptr(unsafe.Pointer(&request))); errno != 0 {
		return errno
	}
	return nil
}

// raisePriority puts the switch's threads ahead of the senders' threads, though behind the model's. It needs
// the machine's root; without that the verdict still tells whether the switch kept time.
func raisePriority(pid int) {
	const nice = -15
	threads, _ := os.ReadDir(fmt.Sprintf("/proc/%d/task", pid))
	for _, thread := range threads {
		if id, err := strconv.Atoi(thread.Name()); err == nil {
			_ = unix.Setpriority(unix.PRIO_PROCESS, id, nice)
		}
	}
}

// rings are copies of the switch's packet sockets. Only a socket's holder can read its count
// of drops, and simple_switch never does.
type rings struct {
	sockets []int
	dropped int64
}

// findRings finds none before Linux 5.6, or without the right to trace the process.
func findRings(pid int) (r rings) {
	process, err := unix.PidfdOpen(pid, 0)
	if err != nil {
		return r
	}
	defer unix.Close(process)
	entries, _ := os.ReadDir(fmt.Sprintf("/proc/%d/fd", pid))
	for _, entry := range entries {
		theirs, _ := strconv.Atoi(entry.Name())
		fd, err := unix.PidfdGetfd(process, theirs, 0)
		if err != nil {
			continue
		}
		if domain, err := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_DOMAIN); err == nil && domain == unix.AF_PACKET {
			r.sockets = append(r.sockets, fd)
		} else {
			unix.Close(fd)
		}
	}
	return r
}

func (r *rings) lost() int64 {
	for _, fd := range r.sockets {
		// Reading the counts clears them.
		if stats, err := unix.GetsockoptTpacketStats(fd, unix.SOL_PACKET, unix.PACKET_STATISTICS); err == nil {
			r.dropped += int64(stats.Drops)
		}
	}
	return r.dropped
}

func (r *rings) close() {
	for _, fd := range r.sockets {
		unix.Close(fd)
	}
	r.sockets = nil
}
