// Package testbed runs a topology as a live network of Linux namespaces.
//
// [Start] builds the network. [Testbed.Run] sends flows through it and measures
// them, and [Testbed.Host] runs your own code and programs in it:
//
//	tb, err := testbed.Start(ctx, topologies.Dumbbell{Rate: 10 * units.Mbps}, testbed.Options{})
//	...
//	defer tb.Close()
//	res, err := tb.Run(ctx, testbed.Traffic{
//		Duration: 10 * time.Second,
//		Flows:    []hosts.Flow{hosts.TCP("cubic", 1), hosts.TCP("bbr", 1)},
//	}, testbed.RunOptions{})
//
// Nothing is made or changed in the machine's own namespace, and the kernel cleans
// up after any death of the process. Package testbedtest wraps this one for tests.
//
// It needs no root. When an ordinary user starts a program that imports this package, the
// process moves into a user namespace before any of the program's code runs. It keeps its
// number, user, files and network, but sudo and other set-user-ID programs don't work from it.
// Set the environment variable FAIRBED_NO_USERNS to keep it where it is.
package testbed

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/internal/linux/namespace"
	"github.com/fairbed/fairbed/internal/linux/node"
	"github.com/fairbed/fairbed/internal/linux/sched"
	"github.com/fairbed/fairbed/internal/linux/tcpcc"
	_ "github.com/fairbed/fairbed/internal/linux/userns/auto" // lets an ordinary user make namespaces
	"github.com/fairbed/fairbed/internal/live/afpacket"
	"github.com/fairbed/fairbed/internal/live/backend"
	"github.com/fairbed/fairbed/internal/live/datapath"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/topologies"
)

// Options are a testbed's settings. The zero value is valid.
type Options struct {
	// Seed seeds every random choice of the model and the senders.
	Seed uint64
	// Switch runs the bottlenecks. Nil means the userspace switch.
	Switch switches.BackEnd
	// Clock is the clock that the testbed must be on. A testbed has the clock of its process, which is virtual
	// under "fairbed virtual". Empty accepts either. Package experiments can start a guest for each run.
	Clock results.Clock
	// HostJitter is for the virtual clock, where perfect timing could lock flows into phase. Each packet
	// reaches its host later by a random time of at most this, and a host's packets stay in order. Nil means
	// a hundredth of its path's RTT or the time of a full frame on the path's slowest link, whichever is less.
	// Zero turns it off. The real clock accepts only nil.
	HostJitter *time.Duration
	// TCP has the TCP settings of all hosts. They hold from the start, for your own sockets and programs too.
	// A flow's own settings take their place during its run.
	TCP *hosts.TCPSettings
	// CaptureDir, if set, is an existing folder for the files of [RunOptions.Pcap]. They then cover all traffic from
	// Start to Close, your own included, and are complete after Close.
	CaptureDir string
}

// A Testbed is a live network. It is safe for concurrent use.
type Testbed struct {
	network *topologies.Network
	edges   []topologies.Edge
	options Options
	backEnd backend.Plan
	setup   time.Duration

	site    *node.Site
	hosts   []*node.Node   // in the order of the switch's ports
	ports   map[string]int // by the host's name
	sw      *datapath.Switch
	devices *backend.Devices

	running  sync.Mutex // held by Run
	nextPort int
	// failureTold says that Run has returned the switch's failure.
	failureTold bool
	// captureFailed has as its cause why a file in Options.CaptureDir could not be written.
	captureFailed context.Context
	own           ownTraffic
	// idle has the sysctls that every host started with, and written has, for each host of an
	// earlier run, those that it was left with. Neither has what the user has set by hand.
	idle    node.Settings
	written map[*node.Node]node.Settings
	// used says that the hosts may no longer have their idle settings, after a run or in the caller's hands.
	used atomic.Bool
	// alive ends when Close begins.
	alive context.Context
	kill  context.CancelCauseFunc
	close func() error
}

// Start builds a topology's network. The context bounds only the building.
//
// A ready-made topology gets the hosts that it declares, or else one pair. To give
// each flow hosts of its own, start the network that [Prepare] returns.
func Start(ctx context.Context, topology topologies.Topology, o Options) (*Testbed, error) {
	began := time.Now()
	if topology == nil {
		return nil, errNoTopology
	}
	if o.Clock != "" && o.Clock != processClock() {
		return nil, fmt.Errorf("the clock %q is asked for, and this process is on the %s clock; only a program that \"fairbed virtual\" starts is on the virtual one", o.Clock, processClock())
	}
	if err := o.checkHostJitter(); err != nil {
		return nil, err
	}
	if err := o.resolveTCP(processClock()); err != nil {
		return nil, err
	}
	if !sched.Virtual() {
		go files.GrowDescriptorTable()
	}
	network, err := buildNetwork(ctx, topology, nil)
	if err != nil {
		return nil, err
	}
	plan, err := backend.Check(o.Switch, network)
	if err != nil {
		return nil, err
	}
	tb := &Testbed{network: network, edges: network.Edges(), options: o, backEnd: plan, ports: map[string]int{}}
	tb.own.algorithms, tb.own.background = map[tcpcc.Request]*tcpcc.Handle{}, map[uint16]*Background{}
	if tb.site, err = node.NewSite(); err != nil {
		return nil, files.ExplainShortage(err)
	}
	tb.alive, tb.kill = context.WithCancelCause(context.Background())
	tb.close = sync.OnceValue(tb.teardown)
	built := false
	defer func() {
		if !built { // also if a discipline panicked
			tb.Close()
		}
	}()
	for _, step := range []func(context.Context) error{tb.startContainers, tb.build, tb.serve} {
		if err := step(ctx); err != nil {
			return nil, files.ExplainShortage(err)
		}
	}
	built, tb.setup = true, time.Since(began)
	return tb, nil
}

func (tb *Testbed) build(ctx context.Context) error {
	config := datapath.Config{Seed: tb.options.Seed, Config: tb.backEnd.Model, Route: func(from, to int, label uint64) []int {
		route, _ := tb.network.Path(tb.hosts[from].Name(), tb.hosts[to].Name(), label)
		return route
	}}
	config.CaptureDir = tb.options.CaptureDir
	tb.captureFailed, config.CaptureFailed = context.WithCancelCause(context.Background())
	config.Multipath = tb.network.Routing() == topologies.ECMP
	config.Exact, config.HostJitter = sched.Virtual(), tb.options.HostJitter
	openEdge := afpacket.OpenEdge
	if config.Exact {
		openEdge = afpacket.OpenTimedEdge
	}
	tb.idle, tb.written = overlay(tb.idleSettings(), sysctlsOf(tb.options.TCP, bothEnds)), map[*node.Node]node.Settings{}
	var addresses []node.Address
	for _, n := range tb.network.Nodes() {
		if n.Host {
			addresses = append(addresses, node.Address{Name: n.Name, Addr: n.Addr})
		}
	}
	var err error
	if tb.hosts, err = tb.site.Add(ctx, tb.idle, addresses...); err != nil {
		return err
	}
	for i, host := range tb.hosts {
		tb.ports[host.Name()] = i
		config.Ports = append(config.Ports, datapath.Port{Interface: host.Port(), Addr: host.Addr(), MAC: node.MAC(host.Addr())})
	}
	if metrics := withMetrics(node.Metrics{}, tb.options.TCP); metrics != (node.Metrics{}) {
		if err := metrics.Apply(tb.hosts...); err != nil {
			return err
		}
	}
	if config.Exact {
		if err := tb.site.HoldTimedFrames(tb.hosts); err != nil {
			return err
		}
	}
	for _, e := range tb.edges {
		_, toHost := tb.ports[e.To]
		config.Links = append(config.Links, datapath.Link{Name: e.Name(), Link: e.Link, View: e.View, ToPort: toHost, Sampled: !e.Access})
	}
	devices, err := tb.backEnd.Start(ctx, tb.options.Seed)
	if err != nil {
		return err
	}
	tb.devices, config.Devices = devices, devices.Configs()
	return tb.site.Edge.Do(func() error {
		edge, err := openEdge(devices.Sockets()...)
		if err != nil {
			return fmt.Errorf("userspace switch: %w", err)
		}
		defer func() {
			if tb.sw == nil { // also if a discipline panicked
				edge.Close()
			}
		}()
		tb.sw, err = datapath.Start(config, edge)
		return err
	})
}

// Host returns the host with a name.
func (tb *Testbed) Host(name string) (*hosts.Host, error) {
	tb.used.Store(true)
	port, err := tb.portOf(name)
	if err != nil {
		return nil, err
	}
	return (*hosts.Host)(tb.hosts[port]), nil
}

func (tb *Testbed) portOf(host string) (int, error) {
	port, exists := tb.ports[host]
	if exists {
		return port, nil
	}
	var known []string
	for _, h := range tb.hosts {
		known = append(known, h.Name())
	}
	return 0, fmt.Errorf("no host %q; %s", host, names.Suggest(host, known))
}

// Hosts returns all hosts, in the order declared.
func (tb *Testbed) Hosts() (all []*hosts.Host) {
	tb.used.Store(true)
	for _, h := range tb.hosts {
		all = append(all, (*hosts.Host)(h))
	}
	return all
}

// Done is closed when the network has stopped: at Close, or when the switch fails, as it does if a queue panics.
func (tb *Testbed) Done() <-chan struct{} { return tb.sw.Done() }

// Close ends any run and any background flows, kills the hosts' programs and takes the network down. It returns
// a failure of the switch, such as a queue's panic, unless Run has returned that. Calling it again does nothing.
func (tb *Testbed) Close() error { return tb.close() }

func (tb *Testbed) teardown() (err error) {
	tb.kill(namespace.ErrClosed)
	tb.running.Lock()
	defer tb.running.Unlock()
	err = tb.own.close()
	tb.site.Processes.Close()
	if tb.sw != nil {
		err = errors.Join(err, tb.sw.Close(), context.Cause(tb.captureFailed))
		if !tb.failureTold {
			err = errors.Join(err, tb.sw.Failure())
		}
	}
	if tb.devices != nil {
		err = errors.Join(err, tb.devices.Close())
	}
	for _, h := range tb.hosts {
		err = errors.Join(err, h.Close())
	}
	return errors.Join(err, tb.site.CloseContainers(), tb.site.Edge.Close())
}
