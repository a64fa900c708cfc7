package testbed

import (
	"cmp"
	"maps"
	"slices"
	"strconv"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/linux/node"
	"github.com/fairbed/fairbed/internal/live/sender"
	"github.com/fairbed/fairbed/results"
)

// An end is a set of a flow's ends.
type end uint8

const (
	sendingEnd end = 1 << iota
	receivingEnd
	bothEnds = sendingEnd | receivingEnd
)

type hostAtEnd struct {
	host string
	end  end
}

func endsOf(f hosts.Flow) [2]hostAtEnd {
	return [2]hostAtEnd{{f.From, sendingEnd}, {f.To, receivingEnd}}
}

// endsThatHeed returns the ends of a flow at which a sysctl bears on its data.
func endsThatHeed(name string) end {
	switch name {
	case node.ReceiveBuffers:
		return receivingEnd
	case node.SendBuffers, node.UnsentLimit:
		return sendingEnd
	}
	return bothEnds
}

// sysctlsOf returns the sysctls that resolved settings give to the host at an end.
func sysctlsOf(s *hosts.TCPSettings, at end) node.Settings {
	if s == nil {
		return nil
	}
	sysctls := overlay(s.Sysctls)
	if s.RcvBuf != 0 && at&receivingEnd != 0 {
		sysctls[node.ReceiveBuffers] = node.FixedBuffers(s.RcvBuf)
	}
	if s.SndBuf != 0 && at&sendingEnd != 0 {
		sysctls[node.SendBuffers] = node.FixedBuffers(s.SndBuf)
	}
	for name, on := range map[string]*bool{node.Timestamps: s.Timestamps, node.SACK: s.SACK} {
		if on != nil && *on {
			sysctls[name] = "1"
		} else if on != nil {
			sysctls[name] = "0"
		}
	}
	return sysctls
}

// withMetrics returns m with the metrics that s sets.
func withMetrics(m node.Metrics, s *hosts.TCPSettings) node.Metrics {
	if s == nil {
		return m
	}
	if s.Sysctls[node.RTOMin] != "" { // a route's value would override it
		m.RTOMin = 0
	}
	return node.Metrics{InitCwnd: cmp.Or(s.InitCwnd, m.InitCwnd), QuickAck: *cmp.Or(s.QuickAck, &m.QuickAck), RTOMin: cmp.Or(s.RTOMin, m.RTOMin)}
}

// overlay returns a new map with all the settings. Later values replace earlier ones.
func overlay(layers ...node.Settings) node.Settings {
	all := node.Settings{}
	for _, layer := range layers {
		maps.Copy(all, layer)
	}
	return all
}

// differing returns the settings of s that have another value in base, or none.
func differing(s, base node.Settings) node.Settings {
	changed := maps.Clone(s)
	maps.DeleteFunc(changed, func(name, value string) bool { return base[name] == value })
	return changed
}

// runTCP is the state of TCP in a run's hosts.
type runTCP struct {
	hosts map[*node.Node]*hostTCP
	// smallBuffers has the hosts whose receive buffers the user has set.
	smallBuffers map[*node.Node]bool
	// defaults are the sysctls of a new namespace. They are nil until they are needed.
	defaults node.Settings
}

// hostTCP is the state of TCP in one host. Its sysctls come from four places, of which each overrides those before it:
// Fairbed's choice for the run, Options.TCP, what the user has set by hand in the host, and its flows' own settings.
type hostTCP struct {
	// inForce has the sysctls from all four places, and byUser those from the last three.
	inForce, byUser node.Settings
	byHand, byFlows node.Settings
	// before has the sysctls that are known from before the run.
	before node.Settings
	// metrics belong to its main route, from which its flows' routes start.
	metrics node.Metrics
}

// applyTCP sets the sysctls of the run's hosts, and tells the flows what follows from them.
func (r *run) applyTCP() error {
	tb := r.tb
	if err := r.readTCP(); err != nil {
		return err
	}
	for _, f := range r.flows {
		maps.Copy(r.tcp.hosts[f.from].byFlows, sysctlsOf(f.TCP, sendingEnd))
		maps.Copy(r.tcp.hosts[f.to].byFlows, sysctlsOf(f.TCP, receivingEnd))
	}
	chosen, err := r.runSettings()
	if err != nil {
		return err
	}
	forAll := sysctlsOf(tb.options.TCP, bothEnds)
	changes, restores := make([]node.Settings, len(r.hosts)), make([]node.Settings, len(r.hosts))
	for i, host := range r.hosts {
		h := r.tcp.hosts[host]
		written := overlay(tb.sysctlsWritten(host), chosen[host], forAll)
		for name := range h.byHand { // it must still differ from these in the next run
			written[name] = tb.sysctlsWritten(host)[name]
		}
		maps.DeleteFunc(written, func(_, value string) bool { return value == "" })
		lasting := overlay(written, h.byHand)
		h.inForce, h.byUser = overlay(lasting, h.byFlows), overlay(forAll, h.byHand, h.byFlows)
		changes[i], restores[i] = differing(h.inForce, h.before), node.Settings{}
		for name := range h.byFlows {
			restores[i][name] = cmp.Or(lasting[name], h.before[name])
		}
		tb.written[host], r.tcp.smallBuffers[host] = written, h.byUser[node.ReceiveBuffers] != ""
	}
	r.undo = append(r.undo, func() error { return node.ApplyEach(r.hosts, restores) })
	if err := node.ApplyEach(r.hosts, changes); err != nil {
		return err
	}
	for _, f := range r.flows {
		f.noteLimits()
		f.noteOptions()
	}
	return nil
}

// sysctlsWritten returns the sysctls that the testbed has left in a host.
func (tb *Testbed) sysctlsWritten(host *node.Node) node.Settings {
	if written, ok := tb.written[host]; ok {
		return written
	}
	return tb.idle
}

// readTCP finds what the hosts have before the run. It asks the kernel only if someone else may have
// changed them, or if a flow's settings will have to be undone.
func (r *run) readTCP() error {
	tb := r.tb
	r.tcp = runTCP{hosts: map[*node.Node]*hostTCP{}, smallBuffers: map[*node.Node]bool{}}
	for _, host := range r.hosts {
		r.tcp.hosts[host] = &hostTCP{before: tb.sysctlsWritten(host), byFlows: node.Settings{}, metrics: withMetrics(node.Metrics{}, tb.options.TCP)}
	}
	if r.fresh && !slices.ContainsFunc(r.flows, func(f *flow) bool { return f.TCP != nil && f.TCP.Sysctls != nil }) {
		return nil
	}
	states, err := r.readStates(r.hosts)
	if err != nil {
		return err
	}
	for i, host := range r.hosts {
		h := r.tcp.hosts[host]
		h.byHand = differing(states[i].Sysctls, overlay(r.tcp.defaults, h.before))
		h.before, h.metrics = overlay(h.before, states[i].Sysctls), states[i].Metrics
	}
	return nil
}

func (r *run) readStates(hosts []*node.Node) (states []node.State, err error) {
	if r.tcp.defaults == nil {
		if r.tcp.defaults, err = r.tb.site.Defaults(); err != nil {
			return nil, err
		}
	}
	return node.ReadStates(hosts)
}

// rereadTCP notes, after the traffic, the sysctls that the user's commands have changed during the run.
func (r *run) rereadTCP() error {
	var ends []*node.Node
	for _, f := range r.flows {
		if f.Sender == hosts.Command {
			ends = append(ends, f.from, f.to)
		}
	}
	if ends == nil {
		return nil
	}
	states, err := r.readStates(ends)
	if err != nil {
		return err
	}
	for i, host := range ends {
		h := r.tcp.hosts[host]
		maps.Copy(h.inForce, differing(states[i].Sysctls, overlay(r.tcp.defaults, h.inForce)))
	}
	for _, f := range r.flows {
		if f.Sender == hosts.Command {
			f.noteOptions()
		}
	}
	return nil
}

// metrics returns the metrics of a flow's route in one of its hosts.
func (r *run) metrics(f *flow, host *node.Node) node.Metrics {
	return withMetrics(r.tcp.hosts[host].metrics, f.TCP)
}

// noteLimits tells the verdict of the limits that the user has put on the flow.
func (f *flow) noteLimits() {
	from, to := f.run.tcp.hosts[f.from].byUser, f.run.tcp.hosts[f.to].byUser
	f.ReceiveLimitSet = to[node.ReceiveBuffers] != "" || to[node.WindowScaling] == "0" || from[node.WindowScaling] == "0" ||
		cmp.Or(to[node.IPv4+"tcp_workaround_signed_windows"], "0") != "0"
	f.SendLimitSet = from[node.SendBuffers] != "" || from[node.UnsentLimit] != ""
}

// noteOptions tells the measurement what the flow's handshake will settle.
func (f *flow) noteOptions() {
	if !f.Kind.Kernel {
		return
	}
	from, to := f.run.tcp.hosts[f.from].inForce, f.run.tcp.hosts[f.to].inForce
	either := func(name string, values ...string) bool {
		return slices.Contains(values, from[name]) || slices.Contains(values, to[name])
	}
	f.Kind.NoSACK, f.Kind.Efficiency = either(node.SACK, "0"), sender.TCPEfficiency(!either(node.Timestamps, "0"))
	// Probing for the MTU starts with small segments, and Accurate ECN adds an option to some.
	if either(node.IPv4+"tcp_mtu_probing", "2") || either(node.ECN, "3") {
		f.Kind.Efficiency = 0
	}
}

// timesACKs reports whether the flow's sender may steer by the delay or the spacing of its ACKs. Any sender may,
// unless it is known to follow only losses, or nothing.
func (f *flow) timesACKs() bool {
	return f.Object != "" || !slices.Contains([]string{"reno", "cubic", "bic", "highspeed", "scalable", "udp"}, f.CCA)
}

// recordTCP puts the hosts' and the flows' settings into a result.
func (r *run) recordTCP(res *results.Result) {
	common := maps.Clone(r.tcp.hosts[r.hosts[0]].inForce)
	for _, h := range r.tcp.hosts {
		maps.DeleteFunc(common, func(name, value string) bool { return h.inForce[name] != value })
	}
	res.Environment.TCP = common
	for _, host := range r.hosts {
		if own := differing(r.tcp.hosts[host].inForce, common); len(own) > 0 {
			res.Environment.HostTCP = append(res.Environment.HostTCP, results.HostTCP{Host: host.Name(), Sysctls: own})
		}
	}
	for i, f := range r.flows {
		if f.Kind.Kernel {
			res.Flows[i].TCP = f.userSettings()
		}
	}
}

// userSettings returns the settings of the flow that the user chose, or nil.
func (f *flow) userSettings() map[string]string {
	from, to := f.run.tcp.hosts[f.from], f.run.tcp.hosts[f.to]
	settings := map[string]string{}
	for _, at := range []struct {
		host *hostTCP
		end  end
	}{{to, receivingEnd}, {from, sendingEnd}} {
		for name := range at.host.byUser {
			if at.end&endsThatHeed(name) != 0 {
				settings[name] = at.host.inForce[name]
			}
		}
	}
	sending := f.run.metrics(f, f.from)
	if sending.InitCwnd != 0 {
		settings["initcwnd"] = strconv.Itoa(sending.InitCwnd)
	}
	if sending.RTOMin != 0 {
		settings["rto_min"] = sending.RTOMin.String()
	}
	if f.run.metrics(f, f.to).QuickAck {
		settings["quickack"] = "true"
	}
	if len(settings) == 0 {
		return nil
	}
	return settings
}
