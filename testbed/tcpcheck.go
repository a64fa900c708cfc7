package testbed

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/base/field"
	"github.com/fairbed/fairbed/internal/linux/node"
	"github.com/fairbed/fairbed/internal/live/sender"
	"github.com/fairbed/fairbed/results"
)

// resolveTCP checks the TCP settings of all hosts, and keeps a copy that the caller can't change.
func (o *Options) resolveTCP(clock results.Clock) (err error) {
	if o.TCP, err = o.TCP.Resolve(); err == nil {
		err = trySysctls(clock, o.TCP)
	}
	return field.At(err, "tcp")
}

// trySysctls asks the kernel about the sysctls of s, unless the run will have another kernel than this process.
func trySysctls(clock results.Clock, s *hosts.TCPSettings) error {
	if s == nil || clock != processClock() {
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(s.Sysctls)) {
		if err := node.Try(name, s.Sysctls[name]); err != nil {
			return field.At(err, name)
		}
	}
	return nil
}

// checkFlowsTCP refuses the settings of all hosts, or a placed flow's own, that would not have their effect.
func checkFlowsTCP(clock results.Clock, all *hosts.TCPSettings, flows []hosts.Flow) error {
	if all == nil && !slices.ContainsFunc(flows, func(f hosts.Flow) bool { return f.TCP != nil }) {
		return nil
	}
	claims := claims{}
	atFlow := func(i int, err error) error {
		return field.Item(field.At(fmt.Errorf("flow %s: %w", flows[i].Name, err), "tcp"), "flows", i)
	}
	for i, f := range flows {
		if err := cmp.Or(checkOwnTCP(f), trySysctls(clock, f.TCP), claims.add(f)); err != nil {
			return atFlow(i, err)
		}
	}
	for i, f := range flows {
		kind, _ := sender.KindOf(f) // the flows are checked
		if !kind.Kernel && !kind.CCAIsLabel {
			continue
		}
		if err := cmp.Or(claims.checkShared(f, all), checkAlgorithm(f, all)); err != nil {
			return atFlow(i, err)
		}
	}
	return nil
}

func checkOwnTCP(f hosts.Flow) error {
	if f.TCP == nil {
		return nil
	}
	if kind, _ := sender.KindOf(f); !kind.Kernel { // the flow is checked
		return fmt.Errorf("tcp is for a flow of the kernel's TCP, and %q is none of its congestion controls; leave tcp out", f.CCA)
	}
	// A connection has the buffers of the socket that accepted it.
	server := receivingEnd
	if f.Download {
		server = sendingEnd
	}
	own := sysctlsOf(f.TCP, server)
	if f.Sender == hosts.Command && f.Server == "" && own[node.ReceiveBuffers]+own[node.SendBuffers] != "" {
		return errors.New("its server is an image's entrypoint, which listens before the flow's buffers could be set; give them to all hosts, with --tcp")
	}
	return nil
}

// checkAlgorithm refuses what the flow's congestion control or its ECN would override, or can't do without.
func checkAlgorithm(f hosts.Flow, all *hosts.TCPSettings) error {
	has := func(name, value string) bool {
		return overlay(sysctlsOf(all, bothEnds), sysctlsOf(f.TCP, bothEnds))[name] == value
	}
	algorithm := f.CCA
	if f.Object != "" { // the name is only a label
		algorithm = ""
	}
	switch {
	case f.ECN && has(node.ECN, "0"):
		return fmt.Errorf("it has ecn, and %s=0 turns ECN off; leave out one of the two", node.ECN)
	case algorithm == "dctcp" && has(node.ECN, "0"):
		return fmt.Errorf("dctcp always uses ECN, and %s=0 turns ECN off; leave that out", node.ECN)
	case algorithm == "lp" && has(node.Timestamps, "0"):
		return errors.New("lp measures delay by TCP timestamps, and they are off; give the flow tcp.timestamps=true")
	case algorithm == "hybla" && withMetrics(withMetrics(node.Metrics{}, all), f.TCP).InitCwnd != 0:
		return errors.New("hybla sets its own initial window, so initcwnd would have no effect; give initcwnd only to other flows")
	}
	return nil
}

// claims has the sysctls that flows give to hosts, by the host's name and then the sysctl's.
type claims map[string]map[string]claim

type claim struct{ flow, value string }

const ownHosts = "a host has one value, so give both flows the same, or hosts of their own"

func (c claims) add(f hosts.Flow) error {
	for _, at := range endsOf(f) {
		own := sysctlsOf(f.TCP, at.end)
		if c[at.host] == nil {
			c[at.host] = map[string]claim{}
		}
		for _, name := range slices.Sorted(maps.Keys(own)) {
			if other, ok := c[at.host][name]; ok && other.value != own[name] {
				return fmt.Errorf("it gives host %s %s=%s, and flow %s gives it %s; %s", at.host, name, own[name], other.flow, other.value, ownHosts)
			}
			c[at.host][name] = claim{f.Name, own[name]}
		}
	}
	return nil
}

// checkShared refuses another flow's setting that would change f, which has not asked for it.
func (c claims) checkShared(f hosts.Flow, all *hosts.TCPSettings) error {
	for _, at := range endsOf(f) {
		wanted := overlay(defaultSwitches, sysctlsOf(all, bothEnds), sysctlsOf(f.TCP, at.end))
		for _, name := range slices.Sorted(maps.Keys(c[at.host])) {
			other := c[at.host][name]
			if other.value != wanted[name] && at.end&endsThatHeed(name) != 0 {
				return fmt.Errorf("it shares host %s with flow %s, and would get its %s=%s too; %s", at.host, other.flow, name, other.value, ownHosts)
			}
		}
	}
	return nil
}

// defaultSwitches has the defaults that a flow may spell out without changing its neighbours.
var defaultSwitches = node.Settings{node.Timestamps: "1", node.SACK: "1", node.WindowScaling: "1", node.ECN: "2"}
