// Package device is the contract between the testbed and every back end but the
// userspace switch.
//
// Such a back end has a two-port device for each bottleneck link. The device takes over
// the link's queue and rate; delay, jitter, loss and all other links stay in the model.
//
//	model ──► Near ═ queue, rate ═► Far ──► model: loss, delay
//	model ◄── Near ◄═ as it comes ═ Far ◄── model
//
// Each frame is handed over at its own time, as an Ethernet frame of at most 1514 bytes
// with IPv4 in it, finished checksums, and the MAC addresses of its two hosts. The
// device forwards what enters one port out of the other, whatever the addresses. From
// Near to Far it queues and keeps the rate. From Far to Near it does neither, as the
// model has the link's other direction.
//
// The device may drop, delay and reorder frames, set Congestion Experienced, and rewrite
// TCP's window, in both directions. It must keep the checksums right, and leave the
// IP addresses, the IP identification, the ports and the sequence numbers alone, since a
// frame is recognised by them. Frames that it makes up, such as LLDP's, are ignored.
//
// Throughput, queueing delay, backlog, drops and marks are measured outside the device, by
// matching what comes out with what went in. A back end need not measure them, nor judge
// whether it kept the rate.
//
// The order of calls is: Runs and Check; Start for each link; for each run Begin, Counters,
// Publish at each interval, Counters, End; and Close. Calls on one Device never overlap,
// other than Done and Err. They are made off the forwarding thread, and so may block.
package device

import (
	"context"
	"net"
	"net/netip"
	"path/filepath"
	"time"

	"github.com/fairbed/fairbed/internal/linux/namespace"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/units"
)

// A Driver starts the devices of one back end, with one set of options.
//
// A back end's Config is a struct tagged for package options, and its method Driver
// returns a Driver. An option that is a string or a slice of strings may be tagged as
// naming files, which a scenario file then gives relative to itself:
//
//	`opt:"entries,file"`  the file stands alone, and is copied beside a run's scenario.yaml
//	`opt:"target,path"`   it doesn't, and scenario.yaml has its absolute path
//
// The testbed puts "switch NAME: " before every error of a Driver or a Device, with the
// link's name if the error is about a link.
type Driver interface {
	// Summary describes the back end in one line, for "fairbed list switches".
	Summary() string
	// Runs reports whether the back end has a queue, by its name alone and whatever the
	// options. It is also asked in order to name the back ends that could run a queue.
	Runs(queue string) bool
	// Check refuses, before anything starts, what can't be run as asked: bad options, a
	// queue's options that can't be applied, a rate or a buffer out of reach, too many
	// links, a missing file or program. Each link's queue is a queue that Runs accepted. Check
	// is called several times, and so is quick and leaves nothing behind.
	Check(links []Link) (Fit, error)
	// Start starts the device of a link that Check accepted, connects it through site, and
	// returns once it forwards. The context bounds only the starting. After an error
	// nothing is left running, and the error has the outside program's own message.
	Start(ctx context.Context, link Link, site Site) (Device, error)
}

// A GuestDriver is a [Driver] whose devices can run on the virtual clock, inside its guest.
type GuestDriver interface{ RunsInGuest() }

// A Digester is a [Driver] that reads files which are not copied beside scenario.yaml.
type Digester interface {
	// Digest changes with anything in those files that may change a result. It goes into the
	// run's fingerprint, so runs of different programs never pass for repeats.
	Digest() (string, error)
}

// A Link is a bottleneck that a device takes over. It never follows a trace: the testbed
// refuses that.
type Link struct {
	// Name is as in results, such as "s1-s2". It may be any text; see [Run.File].
	Name string
	// Link has the rate, the buffer and the base RTT. The rate counts Ethernet frames
	// without preamble and checksum.
	queue.Link
	// Queue has its defaults resolved.
	Queue queue.Config
	// Rates are the rates that timed changes will set later.
	Rates []units.Rate
	// Hosts has, for Near and for Far, the hosts on that side of the link.
	Hosts [2][]Host
	Seed  uint64
	// InGuest says that the device will run in a guest that has not started yet, so this machine's kernel
	// says nothing of what it can do.
	InGuest bool
}

// The ports of a device.
const (
	Near = iota // where the link's packets go in
	Far         // where they come out
)

// A Host is one end of the traffic.
type Host struct {
	Name string
	Addr netip.Addr
	MAC  net.HardwareAddr
}

// A Fit is how a back end will run the links.
type Fit struct {
	// UserProgram, if not empty, says that the queue is the user's own program or qdisc rather than
	// one of Fairbed's, and is its name in results. The testbed then refuses a link
	// with any queue but the default, fifo.
	UserProgram string
	// SetsRate says that the devices are RateSetters. Without it, the testbed refuses
	// changes of rate.
	SetsRate bool
	// OneWay says that a device does nothing to the frames from Far to Near, which therefore go around it.
	OneWay bool
	// Burst is the most that a device sends at once above its rate, as a token bucket does.
	Burst units.Size
	// InPackets says that the device spends a full frame's time on a frame of any size.
	InPackets bool
	// Published is the most values that all the devices publish at one time, beyond what the
	// links' queues declare as [queue.StateSizer]. It counts towards a run's limit of samples.
	Published int
}

// A Site connects one device to the model. Start calls one of Wire and Attach, once, before
// it returns. The testbed undoes either.
type Site interface {
	// Wire makes two veth pairs, each with one end in ns, and returns the names of those ends,
	// for Near and Far. They are up, with no address and with IPv6 off. The device
	// makes and closes the namespace, which is either new or a container's.
	Wire(ns *namespace.Net) (ports [2]string, err error)
	// Attach uses two existing interfaces, which are cabled to Near and to Far. They are in
	// ns or, if that is nil, in this process's namespace, and must be up. None of
	// their settings is changed.
	Attach(ns *namespace.Net, interfaces [2]string) error
}

// A Device is running. It may also be a [RateSetter], a [Classifier] or a [Publisher].
// Embedding [Plain] supplies the methods that a simple device doesn't need.
type Device interface {
	// Begin comes before a run's traffic.
	Begin(ctx context.Context, run Run) error
	// Counters returns the device's own counts since it started.
	Counters(ctx context.Context) (Counters, error)
	// End follows a run's traffic, also if the run was interrupted or the device has died, and
	// then with a context of its own. It saves logs and other files, if run.Dir is set.
	End(ctx context.Context, run Run) error
	// Programs returns the version of each outside program, by the program's name.
	Programs() map[string]string
	// Done is closed if the device dies, and Err then says why, in the outside program's own
	// words. The run ends there, and keeps what it measured.
	Done() <-chan struct{}
	Err() error
	// Close stops everything that Start started, and nothing else. It is called once.
	Close() error
}

// A Run is what a device is told of one run.
type Run struct {
	Duration time.Duration
	// Dir is the run's folder, which exists, or is empty if nothing is kept.
	Dir string
	// Stem is the link's name, in a form that is safe in a file name.
	Stem string
	Classes
}

// Counters are a device's own counts.
type Counters struct {
	// Dropped counts the frames, of both directions, that the queue or the program chose to drop.
	// Frames that went missing beyond these were lost by accident, and make the run
	// invalid. It counts only if CountsDrops is set: without it, every missing frame
	// of the direction from Near to Far is taken for a drop.
	Dropped     int64
	CountsDrops bool
	// Lost counts the frames that the device knows it lost by accident, as in a full
	// receive ring. Any such loss makes the run invalid.
	Lost int64
	// Misdirected counts the frames that a user's program sent to a port other than Near and Far, by
	// the port's number. They are lost, and from outside they look like the queue's drops.
	Misdirected map[int]int64
	// Returned counts the frames that a user's program sent out of the port that they came in by. It only
	// explains frames that nobody waited for: a frame that has recirculated may count though it went the right way.
	Returned int64
	// Named has any counts that only grow, by names such as "overlimits". Results have
	// the growth of each over the run.
	Named map[string]int64
}

// A RateSetter follows changes of rate. The buffer keeps its size.
type RateSetter interface {
	SetRate(ctx context.Context, rate units.Rate) error
}

// A Classifier tells flows apart by their weights and slices.
type Classifier interface {
	// Classify is called when a weight changes in mid-run. Begin gets the initial weights.
	Classify(ctx context.Context, c Classes) error
}

// A ClassChecker is a [Driver] whose devices can't tell every set of flows apart.
type ClassChecker interface {
	// CheckClasses refuses what Begin or Classify would, before anything starts. The flows have
	// only their names and classes.
	CheckClasses(link Link, c Classes) error
}

// Classes are the flows that cross a link, and their hierarchy.
type Classes struct {
	Flows []Flow
	// Slices is as [queue.Port.Slices] returns it.
	Slices []queue.Slice
}

// A Flow is all traffic between two hosts that has Port at either end. Its data goes
// from Near to Far. A built-in bulk TCP flow has Port at both ends.
type Flow struct {
	Name     string
	From, To netip.Addr
	Port     uint16
	// Protocol is queue.TCP or queue.UDP, or zero for both.
	Protocol uint8
	queue.Class
}

// A Publisher shows its inner state in the results, as a discipline does.
type Publisher interface {
	// Publish is called at each sampling time, or less often if it is slow. The sample's
	// Flows yields the active flows whose data has entered the device. An error ends the run.
	Publish(ctx context.Context, s queue.Sample) error
}

// A Remote is a [Driver] whose device is another machine, which costs minutes to start and
// may be shared. Its Check leaves out what only this machine's real run needs, so that a
// dry run works anywhere.
type Remote interface {
	// Inspect refuses a run if such things are missing, for example keys or interfaces. It connects to nothing.
	Inspect() error
	// DryRun returns, for people to read, everything that Start and one run would have the other
	// machine do. It connects to nothing.
	DryRun(link Link) (string, error)
}

// Plain is a device that needs no preparation, keeps no files, runs no program and can't die.
type Plain struct{}

// Begin implements [Device].
func (Plain) Begin(context.Context, Run) error { return nil }

// End implements [Device].
func (Plain) End(context.Context, Run) error { return nil }

// Programs implements [Device].
func (Plain) Programs() map[string]string { return nil }

// Done implements [Device].
func (Plain) Done() <-chan struct{} { return nil }

// Err implements [Device].
func (Plain) Err() error { return nil }

// File returns the path for one of a device's files in the run's folder, such as
// "link-1-s1-s2.switch.log" for "switch.log".
func (r Run) File(name string) string { return filepath.Join(r.Dir, r.Stem+"."+name) }
