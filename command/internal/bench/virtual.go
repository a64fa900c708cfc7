package bench

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/fairbed/fairbed/internal/linux/guest"
	"github.com/fairbed/fairbed/internal/linux/guest/kernels"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

// virtualFigures returns the costs of the virtual clock. test/ns3 reads the rows from the
// benchmark's JSON, and gives them to ns-3.
func virtualFigures() []Figure {
	short := Workload{System: Fairbed, Clock: results.VirtualClock, Rate: 10 * units.Mbps, RTT: 40,
		Flows: []Group{{CCA: "cubic", N: 1}}, Duration: 1, Report: true}
	twenty := Workload{System: Fairbed, Clock: results.VirtualClock, Rate: 100 * units.Mbps, RTT: 40,
		Flows: []Group{{CCA: "cubic", N: 20}}, Duration: 5, WatchGuest: true}
	return []Figure{
		virtualRow(7, 100*units.Mbps, 420, 30, Group{CCA: "vegas", N: 16, RTT: 50}, Group{CCA: "cubic", N: 1, RTT: 50}),
		virtualRow(12, units.Gbps, 850, 10, Group{CCA: "vegas", N: 128, RTT: 10}, Group{CCA: "cubic", N: 1, RTT: 10}),
		virtualRow(24, 10*units.Gbps, 41667, 3,
			Group{CCA: "reno", N: 128, RTT: 50, Limit: 500 * units.Mbps}, Group{CCA: "cubic", N: 16, RTT: 44, Limit: 500 * units.Mbps}),
		virtualRow(13, units.Gbps, 850, 10,
			Group{CCA: "vegas", N: 1024, RTT: 10, Limit: 100 * units.Mbps}, Group{CCA: "cubic", N: 2, RTT: 10, Limit: 100 * units.Mbps}),
		{ID: "virtual/short", Title: "Real time: 1 s at 10 Mbit/s, with report", Unit: "s", Target: "2",
			method: virtualCost{short, 3, func(s Sample) float64 { return float64(s.Wall) }}},
		{ID: "virtual/memory", Title: "Peak memory: a guest of 20 flows", Unit: "MB", Target: "200",
			method: virtualCost{twenty, 1, func(s Sample) float64 { return float64(s.GuestMemory) / float64(units.MB) }}},
	}
}

// virtualRow is a row of Cebinae's Table 2 under a FIFO, as "fairbed paper" runs it but shorter.
func virtualRow(number int, rate units.Rate, buffer int, duration results.Seconds, flows ...Group) Figure {
	w := Workload{System: Fairbed, Clock: results.VirtualClock, Rate: rate, Buffer: buffer, Flows: flows, Duration: duration, Interval: 1}
	return Figure{
		ID: fmt.Sprint("virtual/row", number), Unit: "s",
		Title:  fmt.Sprintf("CPU time: %d flows, %v Gbit/s, %v s", w.flows(), float64(rate/units.Gbps), float64(duration)),
		method: virtualCost{w, 1, func(s Sample) float64 { return float64(s.CPUTime) }},
	}
}

// virtualCost is one cost of a workload on the virtual clock. Every run does the same work, so few are made.
type virtualCost struct {
	workload Workload
	mostRuns int
	cost     cost
}

func (m virtualCost) measure(b *benchmark) (Reading, *Reading) {
	r, _ := read(b.repeat(m.workload, min(b.runs, m.mostRuns)), m.cost, m.cost)
	return r, nil
}

func (m virtualCost) expected(runs int) time.Duration {
	return timeFor(min(runs, m.mostRuns), m.workload)
}

// NeedsNamespaces reports whether a figure of s builds a network on this machine, and not only in a guest.
func (s Suite) NeedsNamespaces() bool {
	for _, f := range s.Figures {
		switch f.method.(type) {
		case virtualCost, building:
		default:
			return true
		}
	}
	return false
}

// measureVirtual makes a run in a guest. It builds no kernel: where no guest can boot, the sample is absent.
func measureVirtual(ctx context.Context, req request) (Sample, error) {
	kernel, err := installedKernel()
	if err != nil {
		return absent(err), nil //nolint:nilerr // the sample has the reason
	}
	var s Sample
	run := func() { s, err = measureFairbed(ctx, req) }
	if req.Workload.WatchGuest {
		peak, watchErr := peakGuestMemory(run)
		s.GuestMemory = peak
		if err == nil {
			err = watchErr
		}
	} else {
		run()
	}
	if err == nil {
		return s, nil
	}
	// This boot comes only after a failure, since it would add to the CPU time.
	_, bootErr := guest.Run(ctx, guest.Job{Kernel: kernel, Args: []string{"true"}})
	if bootErr != nil {
		return absent(fmt.Errorf("no guest boots on this machine: %w", bootErr)), nil
	}
	return s, err
}

func installedKernel() (kernels.Kernel, error) {
	if err := kernels.Supported(); err != nil {
		return kernels.Kernel{}, err
	}
	if _, inside := guest.Inside(); inside {
		return kernels.Kernel{}, errors.New("a guest can't measure its own cost")
	}
	return kernels.Find("")
}

func absent(why error) Sample { return Sample{Absent: true, Reasons: []string{why.Error()}} }
