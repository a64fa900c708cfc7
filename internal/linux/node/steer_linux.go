package node

import (
	"slices"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"
)

// add makes the policy route, on a thread inside the host.
func (s Steering) add() error {
	metrics := nl.NewRtAttr(unix.RTA_METRICS, nil)
	metrics.AddRtAttr(unix.RTAX_CC_ALGO, nl.ZeroTerminated(s.CCA))
	if s.ECN {
		metrics.AddChild(uint32Attr(unix.RTAX_FEATURES, unix.RTAX_FEATURE_ECN))
	}
	return apply(
		newChange("adding the route", unix.RTM_NEWROUTE, create, append(s.Host.route(int(s.Port)), metrics)...),
		newChange("adding a rule", unix.RTM_NEWRULE, create, s.rule(nl.FRA_DPORT_RANGE)...),
		newChange("adding a rule", unix.RTM_NEWRULE, create, s.rule(nl.FRA_SPORT_RANGE)...))
}

// remove undoes add.
func (s Steering) remove() error {
	return apply(
		newChange("removing a rule", unix.RTM_DELRULE, 0, s.rule(nl.FRA_DPORT_RANGE)...),
		newChange("removing a rule", unix.RTM_DELRULE, 0, s.rule(nl.FRA_SPORT_RANGE)...),
		newChange("removing a route", unix.RTM_DELROUTE, 0, s.Host.route(int(s.Port))...))
}

// rule describes the rule that sends the packets with the port to the table of that number. end is the
// attribute for the source's or the destination's port.
func (s Steering) rule(end int) []nl.NetlinkRequestData {
	header := &nl.RtMsg{RtMsg: unix.RtMsg{Family: unix.AF_INET, Type: nl.FR_ACT_TO_TBL}}
	ports := slices.Concat(nl.Uint16Attr(s.Port), nl.Uint16Attr(s.Port))
	return []nl.NetlinkRequestData{header, uint32Attr(nl.FRA_PRIORITY, 1), uint32Attr(nl.FRA_TABLE, int(s.Port)), nl.NewRtAttr(end, ports)}
}
