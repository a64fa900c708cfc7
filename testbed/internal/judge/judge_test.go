package judge

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/live/backend"
	"github.com/fairbed/fairbed/internal/live/datapath"
	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

const ms = time.Millisecond

// validRun returns a second, in two intervals, in which flows share a device's link of 12 Mbit/s.
// A slower link is idle. The second flow has an RTT of 2 ms, and the others 200 ms.
func validRun(flows int) Run {
	r := Run{
		Plan:    datapath.RecordingPlan{Duration: time.Second, Interval: 500 * ms},
		Record:  datapath.Record{Duration: time.Second, Devices: make([]datapath.DeviceRecord, 1)},
		Edges:   []topologies.Edge{{From: "a", To: "b"}, {From: "b", To: "c"}},
		Switch:  "toy",
		Devices: []backend.Report{{Link: "a-b", After: &device.Counters{CountsDrops: true}}},
	}
	for i, rate := range []units.Rate{12 * units.Mbps, units.Mbps} {
		r.Record.Links = append(r.Record.Links, datapath.LinkRecord{
			Link: results.Link{Name: r.Edges[i].Name(), Queue: "fifo"}, Capacity: []datapath.Step{{Rate: rate}},
		})
	}
	for i := range flows {
		r.Flows = append(r.Flows, MeasuredFlow{
			Flow:  hosts.Flow{Name: fmt.Sprint("f", i), Stop: time.Second, Weight: 1},
			Route: []int{0}, BaseRTT: 200 * ms, Samples: make([]Sample, 2),
		})
		r.Record.Flows = append(r.Record.Flows, datapath.FlowRecord{Intervals: make([]datapath.FlowInterval, 2)})
	}
	r.Flows[1].BaseRTT = 2 * ms
	return r
}

// A noisy machine can't be made to land on one side of a threshold, so these runs are written down.
func TestTheVerdictsThresholds(t *testing.T) {
	for i, c := range []struct {
		change func(*Run)
		reason string
	}{
		{func(r *Run) { r.Record.LatenessP99 = ms }, ""},
		{func(r *Run) { r.Record.LatenessP99 = ms + 1 }, "delivered late"},
		{func(r *Run) { r.Record.LatenessP99, r.Flows[1].BaseRTT = 5*ms, 100*ms }, ""},
		{func(r *Run) { r.Record.LatenessP99, r.Flows[1].BaseRTT = 5*ms, 99*ms }, "delivered late"},
		{func(r *Run) { r.Virtual, r.Record.LatenessP99, r.Record.CPU = true, ms/50, 1 }, ""},
		{func(r *Run) { r.Virtual, r.Record.LatenessP99 = true, ms/50+1 }, "and the limit 0.0200 ms"},
		{func(r *Run) { r.Record.LongestStall = 100 * ms }, ""},
		{func(r *Run) { r.Record.LongestStall = 101 * ms }, "stalled for 101 ms"},
		{func(r *Run) { r.Record.CPU = 0.96 }, "the switch was busy for 96%"},
		{func(r *Run) { r.Record.EdgeLost = 1 }, "vanished"},
		{func(r *Run) { r.HostDrops.Device = 1 }, "vanished"},
		{func(r *Run) { r.HostDrops.Socket = 1 }, "for want of room"},
		{func(r *Run) { r.Flows[0].SendLimited = 50 * ms }, ""},
		{func(r *Run) { r.Flows[0].SendLimited = 51 * ms }, "send buffer"},
		{func(r *Run) { r.Flows[0].Report.Lag = 101 * ms }, "fell 101 ms behind"},
		{func(r *Run) { r.Flows[0].Report.Missed = 55 * ms }, ""},
		{func(r *Run) { r.Flows[0].Report.Missed = 60 * ms }, "too late to send for 6%"},
		{func(r *Run) { r.Flows[0].Kind.External = true }, "it sent no data"},
		{func(r *Run) { r.Flows[0].Mismatch = errors.New("it ran reno") }, "flow f0 failed: it ran reno"},
		{func(r *Run) { r.Record.Devices[0].Missing[device.Near], r.Devices[0].After.Dropped = 3, 3 }, ""},
		{func(r *Run) { r.Record.Devices[0].Missing[device.Near], r.Devices[0].After.Dropped = 3, 1 }, "lost 2 frames"},
		{func(r *Run) { r.Record.Devices[0].Missing[device.Near], r.Devices[0].After.CountsDrops = 3, false }, ""},
		{func(r *Run) { r.Record.Devices[0].Missing[device.Far] = 1 }, "lost 1 frames"},
		{func(r *Run) { r.Record.Devices[0].Missing[device.Far], r.Devices[0].After = 1, nil }, ""},
		{func(r *Run) { r.Devices[0].Before.Lost, r.Devices[0].After.Lost = 5, 9 }, "lost 4 frames"},
		{func(r *Run) { r.Record.Devices[0].Strays = 1 }, "weren't waited for"},
		{func(r *Run) { r.Record.Devices[0].Shortfall = 0.05 }, ""},
		{func(r *Run) { r.Record.Devices[0].Shortfall = 0.06 }, "6% too little"},
		{func(r *Run) { r.Record.Devices[0].Excess = 0.06 }, "6% of what it sent"},
		{func(r *Run) { r.Record.Devices[0].Stall = 101 * ms }, "stalled for 101 ms while"},
		{func(r *Run) { r.Record.Devices[0].Padding = 0.06 }, "counts packets"},
		{func(r *Run) { r.ContainerErrs = []error{errors.New("host a: it died")} }, "host a: it died"},
	} {
		r := validRun(2)
		c.change(&r)
		v := Result(r).Verdict
		if assert.Equal(t, c.reason == "", v.Valid, "case %d", i) && !v.Valid {
			assert.Contains(t, v.Reasons[0], c.reason)
		}
	}
}

func TestReasonsKeepTheirOrder(t *testing.T) {
	r := validRun(7)
	r.Err, r.Plan.Duration, r.BufferAdvice, r.PriorityAdvice = errors.New("interrupted"), 2*time.Second, "; grow them", "; raise it"
	r.Record.EdgeLost, r.Record.Links[0].Unaccounted, r.Record.LatenessP99 = 1, -2, 3*ms
	r.Record.Devices[0] = datapath.DeviceRecord{Corrupt: 4, Missing: [2]int64{8, 8}} // only an estimate in an incomplete run
	r.ContainerErrs = []error{errors.New("host a: 100% dead")}
	for i := range r.Flows {
		r.Flows[i].Err = errors.New("reset")
	}
	res := Result(r)
	assert.Equal(t, []string{
		"the run is incomplete: it has 1s of 2s",
		"1 frames vanished outside the model, between the hosts and the switch; grow them",
		"2 packets vanished on link a-b: its queue, fifo, neither holds them nor sent or dropped them",
		"the switch toy on link a-b damaged 4 frames: they were cut short, or a checksum was wrong",
		"packets were delivered late: the 99th percentile is 3.00 ms, and the limit 1.00 ms; lower the rate, or reduce the load on the machine; raise it",
		"flow f0 failed: reset", "flow f1 failed: reset", "flow f2 failed: reset", "flow f3 failed: reset", "flow f4 failed: reset",
		"2 more flows failed or were limited",
		"host a: 100% dead",
	}, res.Verdict.Reasons)
	assert.EqualValues(t, 7, res.Verdict.Vanished)
	assert.False(t, res.Complete)
}

func TestTheIdeal(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*Run)
		mbps   []float64
	}{
		"equal":      {func(*Run) {}, []float64{4, 4, 4}},
		"demand":     {func(r *Run) { r.Flows[0].Kind.Demand = 2 * units.Mbps }, []float64{2, 5, 5}},
		"headers":    {func(r *Run) { r.Flows[0].Kind.Efficiency = 0.5 }, []float64{2, 4, 4}},
		"late start": {func(r *Run) { r.Flows[0].Start = 500 * ms }, []float64{4, 5, 5}},
		"warm-up":    {func(r *Run) { r.Flows[0].Start, r.Plan.Warmup = 500*ms, 500*ms }, []float64{4, 4, 4}},
		"slices":     {func(r *Run) { r.Flows[0].Slice, r.Flows[1].Slice = "a/x", "a/y" }, []float64{3, 3, 6}},
		"flow weight": {
			func(r *Run) { r.Plan.Weights = []datapath.Weight{{At: 500 * ms, Flow: 2, Weight: 4}} }, []float64{3, 3, 6},
		},
		"slice weight": {
			func(r *Run) { r.Flows[0].Slice, r.Plan.Weights = "a", []datapath.Weight{{Slice: "a", Weight: 4}} }, []float64{8, 2, 2},
		},
		"link down": {
			func(r *Run) {
				r.Record.Links[0].Capacity = append(r.Record.Links[0].Capacity, datapath.Step{At: 500 * ms})
			}, []float64{2, 2, 2},
		},
	} {
		r := validRun(3)
		c.change(&r)
		for i, f := range Result(r).Flows {
			assert.InDelta(t, c.mbps[i], float64(f.Ideal/units.Mbps), 1e-6, "%s: flow %d", name, i)
		}
	}
}

func TestFigures(t *testing.T) {
	r := validRun(2)
	r.Record.Flows[0].Measured.Payload, r.Record.Flows[1].Measured.Payload = 375*units.KB, 1125*units.KB
	res := Result(r)
	assert.InDelta(t, 3, float64(res.Flows[0].Goodput/units.Mbps), 1e-9)
	assert.InDelta(t, 12, float64(res.Summary.Goodput/units.Mbps), 1e-9)
	assert.InDelta(t, 0.8, res.Summary.Jain, 1e-9)
	require.Len(t, res.Series.Flows, 4)
}

func TestABottleneckIsDeclaredOrLoaded(t *testing.T) {
	r := validRun(2)
	links := Result(r).Links
	assert.Equal(t, []bool{true, false}, []bool{links[0].Bottleneck, links[1].Bottleneck}, "the slower link is idle")
	r.Edges[1].Bottleneck = true
	links = Result(r).Links
	assert.Equal(t, []bool{false, true}, []bool{links[0].Bottleneck, links[1].Bottleneck})
}
