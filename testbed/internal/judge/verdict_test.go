package judge

import (
	"errors"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/fairbed/fairbed/internal/live/datapath"
	"github.com/fairbed/fairbed/internal/live/sender"
	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

// A finding is a change to a valid run, and the only code that it must cause, if any.
type finding struct {
	change func(*Run)
	code   results.Code
}

// A noisy machine can't be made to land on one side of a threshold, so these runs are written down.
func checkFindings(t *testing.T, invalid bool, findings []finding) {
	t.Helper()
	for i, c := range findings {
		r := validRun(2)
		c.change(&r)
		v := Result(r).Verdict
		if c.code == "" {
			assert.Empty(t, v.Codes, "case %d", i)
		} else {
			assert.Equal(t, []results.Code{c.code}, v.Codes, "case %d", i)
		}
		assert.Equal(t, c.code == "" || !invalid, v.Valid, "case %d", i)
		assert.Len(t, v.Codes, len(v.Reasons)+len(v.Warnings))
	}
}

// drop has the first link drop some of the first flow's packets.
func drop(r *Run, packets int32) {
	r.Record.Flows[0].Intervals[0] = datapath.FlowInterval{Sent: packets, Drops: packets}
	r.Record.Flows[0].FirstDrop, r.Record.Flows[0].LastDrop, r.Record.Links[0].Link.Drops = ms, ms, int64(packets)
}

func TestReasonsAboutTime(t *testing.T) {
	slow := func(r *Run) *Run { r.Flows[1].BaseRTT = 20 * ms; return r }
	checkFindings(t, true, []finding{
		{func(r *Run) { slow(r).Record.LatenessP99 = ms }, ""},
		{func(r *Run) { r.Record.LatenessP99 = ms + 1 }, results.CodeLateDelivery},
		{func(r *Run) { r.Record.LatenessP99, r.Flows[1].BaseRTT = 5*ms, 100*ms }, ""},
		{func(r *Run) { r.Record.LatenessP99, r.Flows[1].BaseRTT = 5*ms, 99*ms }, results.CodeLateDelivery},
		{func(r *Run) { r.Virtual, r.Record.LatenessP99, r.Record.CPU = true, ms/50, 1 }, ""},
		{func(r *Run) { r.Virtual, r.Record.LatenessP99 = true, ms/50+1 }, results.CodeLateDelivery},
		{func(r *Run) { r.Record.LongestStall = 100 * ms }, ""},
		{func(r *Run) { r.Record.LongestStall = 101 * ms }, results.CodeStall},
		{func(r *Run) { r.Record.Stalls.Add(21 * ms) }, ""},
		{func(r *Run) { r.Record.Stalls.Add(12 * ms); r.Record.Stalls.Add(11 * ms) }, results.CodeTimeBehind},
		{func(r *Run) { r.Plan.Warmup = 500 * ms; r.Record.MeasuredStalls.Add(12 * ms) }, results.CodeTimeBehind},
		{func(r *Run) { r.Record.CPU = 0.96 }, results.CodeSwitchCPU},
		{func(r *Run) { r.Flows[0].Report.Lag = 101 * ms }, results.CodeLateSender},
		{func(r *Run) { r.Flows[0].Report.Missed = 55 * ms }, ""},
		{func(r *Run) { r.Flows[0].Report.Missed = 60 * ms }, results.CodeLateSender},
		{func(r *Run) { r.Flows[0].Report = sender.Report{Timed: 1000, Late: 10} }, ""},
		{func(r *Run) { r.Flows[0].Report = sender.Report{Timed: 1000, Late: 11} }, results.CodeLateSender},
		{func(r *Run) { r.Flows[0].Report.Bunched = 5 }, ""},
		{func(r *Run) { r.Flows[0].Report.Bunched = 5; drop(r, 50) }, ""},
		{func(r *Run) { r.Flows[0].Report.Bunched = 5; drop(r, 49) }, results.CodeLateSender},
	})
}

func TestReasonsAboutHostsAndFlows(t *testing.T) {
	checkFindings(t, true, []finding{
		{func(r *Run) { r.Record.EdgeLost = 1 }, results.CodeFramesVanished},
		{func(r *Run) { r.HostDrops.Device = 1 }, results.CodeFramesVanished},
		{func(r *Run) { r.HostDrops.Socket = 1 }, results.CodeSocketBuffer},
		{func(r *Run) { r.Record.Reassembled, r.HostDrops.Reassembled = 100, 98 }, ""},
		{func(r *Run) { r.Record.Reassembled, r.HostDrops.Reassembled = 100, 97 }, results.CodeSocketBuffer},
		{func(r *Run) { r.Flows[0].SendLimited = 50 * ms }, ""},
		{func(r *Run) { r.Flows[0].SendLimited = 51 * ms }, results.CodeSocketBuffer},
		{func(r *Run) { r.Flows[0].SendLimited, r.Flows[0].SendLimitSet = time.Second, true }, ""},
		{func(r *Run) { r.Flows[0].ReceiveLimited, r.Flows[0].SendLimitSet = time.Second, true }, results.CodeSocketBuffer},
		{func(r *Run) { r.Flows[0].ReceiveLimited, r.Flows[0].ReceiveLimitSet = time.Second, true }, ""},
		{func(r *Run) { r.Flows[0].Kind.External = true }, results.CodeFlowFailed},
		{func(r *Run) { r.Flows[0].Err = sender.ErrNotConnected }, results.CodeFlowFailed}, // though the network did nothing to it
		{func(r *Run) { r.Flows[0].Mismatch = errors.New("it ran reno") }, results.CodeFlowFailed},
		{func(r *Run) { r.Flows[0].Kind.External, r.Record.Flows[0].OfferedBack = true, units.MB }, results.CodeWrongDirection},
		{func(r *Run) { r.ContainerErrs = []error{errors.New("host a: it died")} }, results.CodeContainerFailed},
	})
}

func TestReasonsAboutDevices(t *testing.T) {
	checkFindings(t, true, []finding{
		{func(r *Run) { r.Record.Devices[0].Missing[device.Near], r.Devices[0].After.Dropped = 3, 3 }, ""},
		{func(r *Run) { r.Record.Devices[0].Missing[device.Near], r.Devices[0].After.Dropped = 3, 1 }, results.CodeDeviceLost},
		{func(r *Run) { r.Record.Devices[0].Missing[device.Near], r.Devices[0].After.CountsDrops = 3, false }, ""},
		{func(r *Run) {
			r.Record.Devices[0], r.Devices[0].After.Dropped = datapath.DeviceRecord{Missing: [2]int64{3}}, 3
		}, results.CodeDeviceLost},
		{func(r *Run) { r.Record.Devices[0].Missing[device.Far] = 1 }, results.CodeDeviceLost},
		{func(r *Run) { r.Record.Devices[0].Missing[device.Far], r.Devices[0].After = 1, nil }, ""},
		{func(r *Run) { r.Devices[0].Before.Lost, r.Devices[0].After.Lost = 5, 9 }, results.CodeDeviceLost},
		{func(r *Run) { r.Record.Devices[0].Strays = 1 }, results.CodeDeviceChanged},
		{func(r *Run) { r.Record.Devices[0].Strays, r.Devices[0].After.Returned = 1, 1 }, results.CodeDeviceMisdirected},
		{func(r *Run) { r.Devices[0].After.Misdirected = map[int]int64{2: 1} }, results.CodeDeviceMisdirected},
		{func(r *Run) { r.Record.Devices[0].Changed = 1 }, results.CodeDeviceChanged},
		{func(r *Run) { r.Record.Devices[0].Shortfall = 0.05 }, ""},
		{func(r *Run) { r.Record.Devices[0].Shortfall = 0.06 }, results.CodeDeviceSlow},
		{func(r *Run) { r.Record.Devices[0].Excess = 0.06 }, results.CodeDeviceFast},
		{func(r *Run) { r.Record.Devices[0].Stall = 101 * ms }, results.CodeDeviceStalled},
		{func(r *Run) { r.Record.Devices[0].Padding = 0.06 }, results.CodeDevicePadding},
	})
}

func TestEachCheckOfTheArithmeticCanFail(t *testing.T) {
	checkFindings(t, true, []finding{
		{func(r *Run) { r.Record.Unmetered = 1 }, results.CodeArithmetic},
		{func(r *Run) { r.Record.Flows[0].Intervals[1].Payload = 1 }, results.CodeArithmetic},
		{func(r *Run) { r.Record.Flows[0].Intervals[1].Packets = 1 }, results.CodeArithmetic},
		{func(r *Run) { r.Record.Flows[0].Intervals[1].Size = 4 * units.KB }, results.CodeArithmetic},
		{func(r *Run) { r.Record.Links[0].Sent = 1500 * units.KB }, ""},
		{func(r *Run) { r.Record.Links[0].Sent = 1504 * units.KB }, results.CodeArithmetic},
		{func(r *Run) { drop(r, 2); r.Record.Links[0].Link.Drops = 1 }, results.CodeArithmetic},
	})
}

func TestWarnings(t *testing.T) {
	access := func(r *Run) *results.Link {
		r.Edges[0].Bottleneck, r.Edges[1].Access, r.Flows[0].Route = true, true, []int{1, 0}
		return &r.Record.Links[1].Link
	}
	program := func(r *Run) *Run {
		r.Flows[0].Kind.External, r.Record.Flows[0].Offered, r.Record.Flows[0].LastSent = true, units.MB, time.Second
		return r
	}
	merge := func(r *Run, mergeableOf100 int64) {
		r.Record.Flows[0].Segments, r.Record.Flows[0].Frames, r.Record.Mergeable = 100, 100, mergeableOf100
	}
	policer := func(r *Run) *datapath.LinkRecord {
		r.Record.Links[0].Bursts, r.Record.Links[0].Link.Throughput = true, 8*units.Mbps
		return &r.Record.Links[0]
	}
	checkFindings(t, false, []finding{
		{func(r *Run) { r.Record.LatenessP99 = ms / 5 }, ""},
		{func(r *Run) { r.Record.LatenessP99 = ms/5 + 1 }, results.CodeShortRTT},
		{func(r *Run) { merge(r, 5) }, ""},
		{func(r *Run) { merge(r, 6) }, results.CodeMergedDelivery},
		{func(r *Run) { r.Idle = new(199 * ms) }, ""},
		{func(r *Run) { r.Idle, r.Flows[0].Report.Lag = new(199*ms), 11*ms }, results.CodeBusyMachine},
		{func(r *Run) { r.Idle, r.Flows[0].Report.Lag = new(200*ms), 11*ms }, ""},
		{func(r *Run) { r.Idle, r.Flows[0].Report = new(199*ms), sender.Report{Lag: 2 * ms} }, ""},
		{func(r *Run) { r.Idle, r.Flows[0].Report = new(199*ms), sender.Report{Lag: 2 * ms, Timed: 9} }, results.CodeBusyMachine},
		{func(r *Run) { program(r).Idle = new(200 * ms) }, ""},
		{func(r *Run) { program(r).Idle = new(199 * ms) }, results.CodeBusyMachine},
		{func(r *Run) { access(r).QueueDelayMean = 20 }, ""},
		{func(r *Run) { access(r).QueueDelayMean = 25 }, results.CodeHiddenQueue},
		{func(r *Run) { access(r).Drops = 1 }, results.CodeHiddenQueue},
		{func(r *Run) { r.Record.Links[1].Link.Drops = 1 }, ""}, // in a graph
		{func(r *Run) { policer(r).Borrowed = 20 * units.KB }, ""},
		{func(r *Run) { policer(r).Borrowed = 21 * units.KB }, results.CodeBucketSpent},
		{func(r *Run) { r.Record.Flows[0].Measured.Payload = 1500 * units.KB }, ""},
		{func(r *Run) { r.Record.Flows[0].Measured.Payload = 1504 * units.KB }, results.CodeAboveCapacity},
		{func(r *Run) { r.Flows[0].Back, r.Record.Flows[0].MeasuredBack.Size = []int{0}, 75*units.KB }, ""},
		{func(r *Run) { r.Flows[0].Back, r.Record.Flows[0].MeasuredBack.Size = []int{0}, 80*units.KB }, results.CodeACKLoad},
		{func(r *Run) { r.Flows[0].Back, r.Record.Flows[0].MeasuredBack.Size = []int{1}, 120*units.KB }, results.CodeACKLoad},
		{func(r *Run) { r.Record.Links[0].Other = 80 * units.KB }, results.CodeOtherTraffic},
		{func(r *Run) { r.Record.Links[1].Other = 120 * units.KB }, ""},
		{func(r *Run) { r.Edges[0].Link.Loss.Random = 1 }, results.CodeTotalLoss},
		{func(r *Run) { r.Flows[0].Err = sender.ErrNotConnected; drop(r, 3) }, results.CodeStarved},
		{func(r *Run) { r.Flows[0].Err, r.Flows[0].FailedAt = syscall.ETIMEDOUT, 500*ms; drop(r, 3) }, results.CodeStarved},
		{func(r *Run) { r.Flows[0].Kind.External, r.Flows[0].FailedAt = true, 1001*ms; drop(r, 3) }, results.CodeStarved},
		{func(r *Run) { r.Flows[0].Kind.External, r.Record.Flows[0].Inside = true, 1 }, results.CodeStarved},
		{func(r *Run) { r.Record.Links[0].Capacity.Steps[0].Rate, r.Record.Flows[0].Measured.Payload = 0, 1 }, results.CodeNoShare},
		{func(r *Run) { r.Warnings = []Warning{{results.CodeGuestEdits, "it lacks one"}} }, results.CodeGuestEdits},
	})
}

func TestReasonsKeepTheirOrderAndTheirCodes(t *testing.T) {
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
		"a device changed frames: the switch toy on link a-b cut 4 short, or gave them a wrong checksum; fix its program",
		"packets were delivered late: the 99th percentile is 3.00 ms, and the limit 1.00 ms; " +
			"lower the rate, reduce the load on the machine, or use --clock virtual; raise it",
		"flow f0 failed: reset", "flow f1 failed: reset", "flow f2 failed: reset", "flow f3 failed: reset", "flow f4 failed: reset",
		"the same holds for 2 more",
		"host a: 100% dead",
	}, res.Verdict.Reasons)
	assert.Equal(t, []results.Code{
		"incomplete", "frames_vanished", "queue_lost", "device_changed", "late_delivery",
		"flow_failed", "flow_failed", "flow_failed", "flow_failed", "flow_failed", "flow_failed", "container_failed",
	}, res.Verdict.Codes)
	assert.EqualValues(t, 7, res.Verdict.Vanished)
	assert.False(t, res.Complete || res.Verdict.OnlyLate())
}
