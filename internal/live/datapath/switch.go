// Package datapath carries real packets through the model of a network's links.
//
// Packets enter and leave only at the edge, where each host has a port, and move
// between switches in memory. A packet enters at the time the kernel stamped on
// it, and each decision is made at its exact model time, so a late thread changes
// no decision. It only delivers late, and that is measured.
package datapath

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"sync"
	"time"

	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/internal/model"
	"github.com/fairbed/fairbed/internal/model/linkspec"
	"github.com/fairbed/fairbed/internal/model/packet"
	"github.com/fairbed/fairbed/internal/stats/histogram"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/userspace"
)

// Config is a network as the switch needs it.
type Config struct {
	// Links come in pairs: link i^1 is the reverse of link i.
	Links []Link
	Ports []Port
	// Devices take over the queues and rates of some links.
	Devices []Device
	// Route returns the links from one port to another, or nil if there is no way. If Multipath is set, they
	// depend on the label, which is the same for all packets of a flow or of a connection. Otherwise the label is zero.
	Route     func(from, to int, label uint64) []int
	Multipath bool
	Seed      uint64
	userspace.Config
	// Exact delivers each frame by itself and at its model time. It needs an edge that holds frames
	// until their times, and a clock on which the switch's work takes no time.
	Exact bool
	// HostJitter is the most that exact delivery adds to a frame's time, at random. Nil means a default for each route.
	HostJitter *time.Duration
	// CaptureDir, if not empty, gets the captures of [RecordingPlan.PcapDir] for the switch's whole life.
	// No recording may then ask for captures. CaptureFailed is as in the plan.
	CaptureDir    string
	CaptureFailed func(error)
}

// defaultThreads is the most threads that a switch uses unless it is told otherwise.
const defaultThreads = 5

// A Link is one direction of a link.
type Link struct {
	Name string
	// Link and View are as [linkspec.Resolve] returned them.
	Link switches.Link
	View queue.Link
	// ToPort says that the link ends at a port.
	ToPort bool
	// Sampled asks for time series and percentiles as well as totals.
	Sampled bool
}

// A Port is an interface with one host behind it.
type Port struct {
	Interface int
	Addr      netip.Addr
	MAC       net.HardwareAddr
}

var errClosed = errors.New("the switch is closed")

// A Switch forwards on a thread of its own. It is safe for concurrent use.
type Switch struct {
	config Config
	edge   Edge

	requests chan func()
	closing  sync.RWMutex // held for reading while the edge is woken
	closed   bool
	done     chan struct{}
	err      error // why it stopped; set before done is closed

	// The rest belongs to the forwarding thread.
	model     *model.Model
	ports     map[int]*port // by interface
	byAddr    map[[4]byte]int
	recording *Recording
	captures  *captures
	// unrecorded has the lateness of the frames that belong to no flow of a recording.
	unrecorded histogram.Histogram
	// sides has a number for each port, or is nil. Frames pass only between ports with the same number.
	sides   []int
	devices *devices // nil if there are none
	delivery
	exact *exactDelivery // nil unless Config.Exact is set
	// framesRead counts the frames from hosts and from devices.
	framesRead int
	stop       bool
}

type port struct {
	index  int
	routes map[routeKey]*packet.Route // nil where there is none
	// distinct has the different routes to each port. Under Multipath, many labels share each.
	distinct map[int][]*packet.Route
	// Most hosts send to only one other, and with many hosts the maps are not in the processor's cache.
	lastKey   routeKey
	lastRoute *packet.Route
	// last is the key of the latest frame that had ports, for its later fragments.
	last packet.Key
}

// Start starts a switch. If that succeeds, the switch owns the edge and closes it.
func Start(c Config, edge Edge) (*Switch, error) {
	var err error
	if c.Config, err = Settings(c.Config); err != nil {
		return nil, err
	}
	s := &Switch{
		config: c, edge: edge, requests: make(chan func(), 1), done: make(chan struct{}),
		ports: map[int]*port{}, byAddr: map[[4]byte]int{},
	}
	specs := make([]model.Spec, len(c.Links))
	for i, l := range c.Links {
		specs[i] = model.Spec{Link: l.Link, View: l.View, Reverse: i ^ 1, Exit: l.ToPort}
	}
	s.model = model.New(append(specs, c.returnLinks()...), c.Seed)
	for i, p := range c.Ports {
		s.ports[p.Interface] = &port{index: i, routes: map[routeKey]*packet.Route{}, distinct: map[int][]*packet.Route{}}
		s.byAddr[p.Addr.As4()] = i
	}
	s.captures, err = s.openCaptures(c.CaptureDir, c.CaptureFailed)
	if err != nil {
		return nil, err
	}
	s.captures.start()
	s.openDevices()
	if c.Exact {
		s.exact = s.newExactDelivery()
	} else if err := s.startWorkers(); err != nil {
		s.captures.close()
		return nil, errors.Join(fmt.Errorf("userspace switch: %w", err), s.stopWorkers())
	}
	go s.run()
	return s, nil
}

// do calls f on the forwarding thread, with the model brought up to now.
func (s *Switch) do(f func()) error {
	finished := make(chan struct{})
	select {
	case s.requests <- func() { f(); close(finished) }:
	case <-s.done:
		return s.err
	}
	s.closing.RLock()
	if !s.closed {
		s.edge.Wake()
	}
	s.closing.RUnlock()
	select {
	case <-finished:
		return nil
	case <-s.done:
		return s.err
	}
}

// Change changes a link now.
func (s *Switch) Change(link int, c switches.Change) error {
	if err := linkspec.CheckChange(s.config.Links[link].Link, c); err != nil {
		return err
	}
	return s.do(func() {
		s.model.Links[link].Apply(c)
		if s.exact != nil && c.Delay != nil {
			s.noteDelay(link, *c.Delay)
		}
	})
}

// Settings returns each link's current rate, delay, jitter and loss, in the order of Config.Links.
func (s *Switch) Settings() ([]model.LinkState, error) {
	all := make([]model.LinkState, len(s.config.Links))
	return all, s.do(func() {
		for i := range all {
			all[i] = s.model.Links[i].State()
		}
	})
}

// Partition gives each port a side, and discards each frame that enters the network for a port on another side.
// Nil joins all ports again.
func (s *Switch) Partition(sides []int) error {
	return s.do(func() {
		s.sides = sides
		for _, p := range s.ports {
			clear(p.routes)
			p.lastRoute = nil
		}
	})
}

// Drained reports whether all packets of earlier recordings' flows have left.
func (s *Switch) Drained() (drained bool, err error) {
	err = s.do(func() {
		drained = s.model.InsideOfFlows() == 0 && (s.exact == nil || s.exact.flowsUntil <= s.model.Now())
	})
	return drained, err
}

// Done is closed when the switch has stopped.
func (s *Switch) Done() <-chan struct{} { return s.done }

// Err says why the switch stopped, once Done is closed.
func (s *Switch) Err() error {
	select {
	case <-s.done:
		return s.err
	default:
		return nil
	}
}

// Failure is Err, but is nil if Close stopped the switch.
func (s *Switch) Failure() error {
	err := s.Err()
	if errors.Is(err, errClosed) {
		return nil
	}
	return err
}

// Close stops the switch. Calling it again does nothing.
func (s *Switch) Close() error {
	_ = s.do(func() { s.stop = true }) // fails only if it has stopped already
	<-s.done
	s.closing.Lock()
	defer s.closing.Unlock()
	if s.closed {
		return nil
	}
	s.closed = true
	s.captures.close()
	return errors.Join(s.stopWorkers(), s.edge.Close())
}

const maxThreads = 64

// Settings checks c, and returns it with its path filled in. The default of Threads
// depends on the machine, and is left as zero.
func Settings(c userspace.Config) (userspace.Config, error) {
	c.Path = cmp.Or(userspace.Path(strings.ToLower(string(c.Path))), userspace.Tuned)
	switch {
	case c.Path != userspace.Tuned && c.Path != userspace.Reference && c.Path != userspace.Merged:
		known := []string{string(userspace.Tuned), string(userspace.Reference), string(userspace.Merged)}
		return c, fmt.Errorf("switch userspace: no path %q; %s", c.Path, names.Suggest(string(c.Path), known))
	case c.Threads < 0 || c.Threads > maxThreads:
		return c, fmt.Errorf("switch userspace: %d threads; give 1 to %d", c.Threads, maxThreads)
	}
	return c, nil
}

// CheckExact refuses the settings that exact delivery can't apply. They are as [Settings] returned them.
func CheckExact(c userspace.Config) error {
	switch {
	case c.Path == userspace.Merged:
		return errors.New("switch userspace: the virtual clock merges no packets; leave out path=merged, or use the real clock")
	case c.Threads > 1:
		return fmt.Errorf("switch userspace: the virtual clock uses one thread; leave out threads=%d, or use the real clock", c.Threads)
	}
	return nil
}
