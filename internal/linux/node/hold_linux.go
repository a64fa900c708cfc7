package node

import (
	"math"
	"slices"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"
)

// HoldTimedFrames gives the edge's end of each host's interface the qdisc fq, set up to do nothing but hold
// each frame until the time that the frame carries.
func (s *Site) HoldTimedFrames(hosts []*Node) error {
	// From linux/pkt_sched.h. Package netlink can't set the timer's slack.
	const limit, flowLimit, quantum, pacing, bucketsLog, orphanMask, timerSlack, horizon = 1, 2, 3, 5, 8, 10, 13, 14
	options := nl.NewRtAttr(nl.TCA_OPTIONS, nil)
	for _, option := range [][2]uint32{
		{limit, math.MaxInt32}, {flowLimit, math.MaxInt32}, {horizon, math.MaxUint32},
		{pacing, 0}, {timerSlack, 0},
		// All frames are one flow, and so stay in order.
		{orphanMask, 0}, {bucketsLog, 1}, {quantum, 1 << 20},
	} {
		options.AddRtAttr(int(option[0]), nl.Uint32Attr(option[1]))
	}
	return s.Edge.Do(func() error {
		for some := range slices.Chunk(hosts, maxChanges) {
			var changes []change
			for _, n := range some {
				header := &nl.TcMsg{Ifindex: int32(n.port), Handle: netlink.MakeHandle(1, 0), Parent: netlink.HANDLE_ROOT}
				changes = append(changes, newChange("host "+n.name+": adding the qdisc fq, which the virtual clock needs",
					unix.RTM_NEWQDISC, unix.NLM_F_CREATE|unix.NLM_F_REPLACE, header, nl.NewRtAttr(nl.TCA_KIND, nl.ZeroTerminated("fq")), options))
			}
			if err := apply(changes...); err != nil {
				return err
			}
		}
		return nil
	})
}
