package batch

import (
	"cmp"
	"math"
	"runtime"
	"time"

	"github.com/fairbed/fairbed/internal/scenario"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches/userspace"
	"github.com/fairbed/fairbed/units"
)

// cores is read before any switch has raised GOMAXPROCS, which follows a container's quota.
var cores = min(runtime.NumCPU(), runtime.GOMAXPROCS(0))

// These only steer the packing. Whether a run kept up is for its verdict to say.
const (
	// A dumbbell takes about 0.08 of a core at 10 Mbit/s, and 0.28 at 100.
	coresIdle, coresPerMbit = 0.058, 0.0022
	coresPerFlow            = 0.0005
	// A further hop, or a packet that is dropped, costs this share of a delivered packet.
	modelOnly = 0.15
	// Senders outside the kernel's TCP pay a system call for each packet.
	costlySender = 2.5
	// Above this rate the switch merges, and how much depends on how it is scheduled.
	fastestShared = 300 * units.Mbps
	// Below this RTT the verdict allows less lateness, down to half.
	easyRTT = 40 * time.Millisecond

	setupTime, setupPerFlow = 300 * time.Millisecond, 3 * time.Millisecond
)

// A cost is what a run is expected to take.
type cost struct {
	// cores is infinite for a run that needs the machine alone.
	cores float64
	time  time.Duration
	// memory is set only for a run in a guest. That takes a whole core, and can't be disturbed.
	memory units.Size
}

func (c cost) inGuest() bool { return c.memory > 0 }

// The real time that a guest takes on the machine of docs/virtual-clock.md. A batch corrects
// it by the runs that it has finished.
const (
	guestBoot, guestPerFlow = 400 * time.Millisecond, 16 * time.Millisecond
	guestPerPacket          = 12 * time.Microsecond
	// The switch wakes a few times in each RTT, and each flow is probed at each sample.
	guestPerRound, guestPerProbe = 340 * time.Microsecond, 100 * time.Microsecond
)

func guestCost(job scenario.Job) cost {
	l := job.Load
	packets := float64(units.Rate(work(l)).In(job.Duration) / units.FullFrame)
	rounds := min(float64(job.Duration)/float64(l.RTT), packets)
	probes := l.Flows * min(int(job.Duration/cmp.Or(job.Interval, 100*time.Millisecond)), 1000)
	total := guestBoot + time.Duration(l.Flows)*guestPerFlow + time.Duration(probes)*guestPerProbe +
		time.Duration(packets*float64(guestPerPacket)+rounds*float64(guestPerRound))
	return cost{cores: 1, time: total, memory: job.GuestMemory}
}

// work returns a load as the rate of plain TCP over one bottleneck that would cost as much.
func work(l scenario.Load) float64 {
	return float64(l.Rate)*(1+modelOnly*float64(l.Hops-1)+(costlySender-1)*float64(l.Costly)/float64(l.Flows)) + float64(l.Flood)/2
}

func costOf(job scenario.Job) cost {
	if job.GuestMemory > 0 {
		return guestCost(job)
	}
	l := job.Load
	flows := float64(l.Flows)
	c := cost{
		cores: (coresIdle + coresPerMbit*work(l)/float64(units.Mbps) + coresPerFlow*flows) * math.Sqrt(float64(easyRTT)/float64(min(max(l.RTT, easyRTT/2), easyRTT))),
		time:  job.Duration + setupTime + time.Duration(l.Flows)*setupPerFlow,
	}
	// Another back end has a cost that is not known, or is one device.
	otherBackEnd := job.Switch != nil && job.Switch.Name() != (userspace.Config{}).Name()
	// This process is in a guest, where runs side by side would share one random source.
	sharesGuest := job.Clock == results.VirtualClock
	if l.Rate > fastestShared || otherBackEnd || sharesGuest {
		c.cores = math.Inf(1)
	}
	return c
}
