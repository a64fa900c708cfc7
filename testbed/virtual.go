package testbed

import (
	"context"
	"math"
	"math/rand/v2"
	"runtime"
	"time"

	"github.com/fairbed/fairbed/internal/linux/guest"
	"github.com/fairbed/fairbed/internal/linux/sched"
	"github.com/fairbed/fairbed/units"
)

const (
	// minShiftStep keeps two flows' timers apart, although a guest's timer may be a nanosecond late.
	minShiftStep = 4 * time.Nanosecond
	// All flows' shifts are within maxShift, and within their shortest RTT divided by shiftsPerRTT.
	maxShift, shiftsPerRTT = time.Millisecond, 10
)

// startAlike makes a virtual run independent of what this process did before it. It waits for a whole second, so
// that the traffic meets the kernel's ticks in the same phase however long the set-up took.
func (r *run) startAlike(ctx context.Context) error {
	g, inside := guest.Inside()
	if !inside {
		return nil
	}
	// When a collection starts depends on such things as the size of the environment, and a collection reorders goroutines.
	const garbageShare = 8
	runtime.GC()
	r.postponeCollection(g.Memory / garbageShare)
	if !sched.SleepUntil(ctx, time.Now().Truncate(time.Second).Add(time.Second)) {
		return context.Cause(ctx)
	}
	return nil
}

// stagger shifts each flow's times by its own small amount on the virtual clock. Flows that are due together
// then act in an order that the seed settles, and not Go's scheduler.
func (r *run) stagger() {
	if !sched.Virtual() {
		return
	}
	r.shiftStep = max(r.synSpacing(), minShiftStep)
	for i, place := range rand.New(rand.NewPCG(r.tb.options.Seed, math.MaxUint64)).Perm(len(r.flows)) {
		r.flows[i].shift = time.Duration(place+1) * r.shiftStep
	}
}

// synSpacing returns the time between two flows' starts that lets their SYNs through the slowest link one by one, as
// far as the limits allow. No real machine starts a thousand flows at one instant. If it did, the SYNs that a buffer
// dropped would be sent again together, and be dropped again. Without host jitter, the spacing is zero.
func (r *run) synSpacing() time.Duration {
	if j := r.tb.options.HostJitter; j != nil && *j == 0 {
		return 0
	}
	const syn units.Size = 74
	spacing, spread := time.Duration(0), maxShift
	for _, f := range r.flows {
		spread = min(spread, f.BaseRTT/shiftsPerRTT)
		for _, link := range f.Route {
			spacing = max(spacing, r.tb.edges[link].View.Rate.Time(syn))
		}
	}
	return min(spacing, spread/time.Duration(len(r.flows)))
}

// awaitShiftedEnds lets each flow reach the end of the run by its own shifted times.
func (r *run) awaitShiftedEnds(ctx context.Context, end time.Duration) {
	if sched.Virtual() {
		sched.SleepUntil(ctx, r.recording.Origin().Add(end+time.Duration(len(r.flows)+1)*r.shiftStep))
	}
}
