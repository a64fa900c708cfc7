package kernel

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"
)

// A place is where a qdisc or a class is in the tree of an interface.
type place struct {
	handle, parent uint32
	class          bool
}

// TBF has its one class without being asked.
var (
	rootPlace  = place{handle: 1 << 16, parent: 0xffffffff}
	classPlace = place{handle: 1<<16 | 1, parent: 1 << 16, class: true}
	leafPlace  = place{handle: 2 << 16, parent: 1<<16 | 1}
)

// A tc is the traffic control of an interface, by its index in the calling thread's namespace.
// Package netlink's own types cover few qdiscs, and only some of their options.
type tc int

// set makes or changes a qdisc or a class, and reads it back.
func (t tc) set(at place, q qdisc) error {
	command := unix.RTM_NEWQDISC
	if at.class {
		command = unix.RTM_NEWTCLASS
	}
	request := nl.NewNetlinkRequest(command, unix.NLM_F_CREATE|unix.NLM_F_REPLACE|unix.NLM_F_ACK)
	request.AddData(&nl.TcMsg{Ifindex: int32(t), Handle: at.handle, Parent: at.parent})
	request.AddData(nl.NewRtAttr(nl.TCA_KIND, nl.ZeroTerminated(q.kind)))
	if q.plain != nil {
		request.AddData(nl.NewRtAttr(nl.TCA_OPTIONS, q.options()))
	} else if len(q.attributes) > 0 { // newer qdiscs insist on the flag
		request.AddData(nl.NewRtAttr(nl.TCA_OPTIONS|unix.NLA_F_NESTED, q.options()))
	}
	_, err := request.Execute(unix.NETLINK_ROUTE, 0)
	switch {
	case errors.Is(err, unix.ENOENT):
		return fmt.Errorf("this kernel has no qdisc %s; install its module, or use the switch userspace", q.kind)
	case err != nil:
		return fmt.Errorf("this kernel's %s refused its settings: %w", q.kind, err)
	}
	back, err := t.read(at)
	if err != nil {
		return err
	}
	return q.verify(back.options)
}

func (t tc) read(at place) (reading, error) {
	command, answer := unix.RTM_GETQDISC, uint16(unix.RTM_NEWQDISC)
	if at.class {
		command, answer = unix.RTM_GETTCLASS, unix.RTM_NEWTCLASS
	}
	request := nl.NewNetlinkRequest(command, unix.NLM_F_DUMP)
	request.AddData(&nl.TcMsg{Ifindex: int32(t)})
	messages, err := request.Execute(unix.NETLINK_ROUTE, answer)
	// What is asked for never comes or goes meanwhile, so a dump that has it will do.
	for _, m := range messages {
		if header := nl.DeserializeTcMsg(m); header.Ifindex == int32(t) && header.Handle == at.handle {
			all := parseAttributes(m[nl.SizeofTcMsg:])
			r := reading{string(bytes.TrimRight(all[nl.TCA_KIND], "\x00")), all[nl.TCA_OPTIONS], unpack(all[nl.TCA_STATS]), unpack(all[nl.TCA_XSTATS])}
			if len(r.stats) >= statsWords {
				return r, nil
			}
		}
	}
	if err == nil {
		err = errors.New("the kernel doesn't list it")
	}
	return reading{}, fmt.Errorf("reading a qdisc: %w", err)
}
