package tofino

import (
	"errors"
	"fmt"
	"net"
	"os"
	"unsafe"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/fairbed/fairbed/internal/base/names"
)

// flagLRO is ETH_FLAG_LRO of linux/ethtool.h.
const flagLRO = 1 << 15

// checkInterface refuses what Fairbed would have to change, since a change could not be
// undone after SIGKILL.
func checkInterface(name string) error {
	link, err := netlink.LinkByName(name)
	if err != nil {
		all, _ := net.Interfaces() // only for the hint
		var known []string
		for _, i := range all {
			known = append(known, i.Name)
		}
		return fmt.Errorf("this machine has none of that name; %s", names.Suggest(fmt.Sprintf("%.40s", name), known))
	}
	addrs, err := netlink.AddrList(link, netlink.FAMILY_ALL)
	for tries := 0; errors.Is(err, netlink.ErrDumpInterrupted) && tries < 100; tries++ {
		addrs, err = netlink.AddrList(link, netlink.FAMILY_ALL) // the last list may lack some
	}
	if err != nil {
		return fmt.Errorf("listing its addresses: %w", err)
	}
	for _, a := range addrs {
		if a.IP.To4() != nil || !a.IP.IsLinkLocalUnicast() {
			return fmt.Errorf("it has the address %v, so this machine's own traffic would share it; name another, or remove the address", a.IP)
		}
	}
	a := link.Attrs()
	switch {
	case a.Name != name:
		return fmt.Errorf("that is an alternative name; write %s", a.Name)
	case a.Flags&net.FlagUp == 0:
		return fmt.Errorf("it is down; run `ip link set %s up`", a.Name)
	case a.MasterIndex != 0:
		return fmt.Errorf("it belongs to a bridge or a bond; run `ip link set %s nomaster`", a.Name)
	case a.MTU < 1500:
		return fmt.Errorf("its MTU is %d; run `ip link set %s mtu 1500`", a.MTU, a.Name)
	case ethtool(a.Name, unix.ETHTOOL_GGRO) != 0 || ethtool(a.Name, unix.ETHTOOL_GFLAGS)&flagLRO != 0:
		return fmt.Errorf("it merges the frames that it receives, which hides their times; run `ethtool -K %s gro off lro off`", a.Name)
	}
	// With no protocol, the socket receives nothing.
	if fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_CLOEXEC, 0); err == nil {
		unix.Close(fd)
	} else if errors.Is(err, os.ErrPermission) {
		return errors.New("sending frames on the machine's own interfaces takes root; run under `sudo --preserve-env=SSH_AUTH_SOCK`")
	}
	return nil
}

// ethtool reads one setting. It returns zero for a setting that the interface lacks.
func ethtool(name string, command uint32) uint32 {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return 0
	}
	defer unix.Close(fd)
	value := struct{ command, data uint32 }{command: command}
	request := struct {
		name  [unix.IFNAMSIZ]byte
		value unsafe.Pointer
		_     [24]byte // the rest of struct ifreq
	}{value: unsafe.Pointer(&value)}
	copy(request.name[:], name)
	_, _, _ = unix.Syscall(unix.SYS_IOCTL, uintptr(fd), unix.SIOCETHTOOL, uintptr(unsafe.Pointer(&request)))
	return value.data
}

func hasCarrier(name string) bool {
	link, err := netlink.LinkByName(name)
	return err == nil && link.Attrs().RawFlags&unix.IFF_RUNNING != 0
}
