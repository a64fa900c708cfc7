package judge

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/fairbed/fairbed/internal/live/backend"
	"github.com/fairbed/fairbed/internal/live/datapath"
	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

// The verdict's thresholds. docs/verdict.md gives the reason for each.
const (
	minLatenessLimit = time.Millisecond
	latenessOfRTT    = 0.05
	// The same two, on the virtual clock.
	minVirtualLatenessLimit = time.Microsecond
	virtualLatenessOfRTT    = 0.01

	maxStall     = 100 * time.Millisecond
	maxSwitchCPU = 0.95
	// maxRateError is the share by which a device may miss its rate, either way.
	maxRateError = 0.05
	// maxLimited is the share of a flow's time in which its host may hold it back.
	maxLimited = 0.05
	// minOffered is the share of its rate that an open-loop sender must reach.
	minOffered = 0.97
	// minHang is the shortest silence of an external program that can count as a hang.
	minHang = time.Second
	// maxFlowReasons bounds the flows that the reasons name.
	maxFlowReasons = 5
)

// A verdict gathers the reasons against a run.
type verdict struct{ results.Verdict }

// rejectIf adds a reason if a condition holds. Every reason is added here.
func (v *verdict) rejectIf(holds bool, format string, args ...any) {
	if holds {
		v.Valid, v.Reasons = false, append(v.Reasons, fmt.Sprintf(format, args...))
	}
}

// verdict says whether the run's numbers can be trusted.
func (r *Run) verdict(flows []*flow, idealErr error) results.Verdict {
	rec := r.Record
	smallestRTT := time.Duration(math.MaxInt64)
	for _, f := range flows {
		smallestRTT = min(smallestRTT, f.lowestRTT)
	}
	limit := max(minLatenessLimit, time.Duration(latenessOfRTT*float64(smallestRTT)))
	lateAdvice := "; lower the rate, or reduce the load on the machine" + r.PriorityAdvice
	decimals := 2
	if r.Virtual {
		decimals = 4
		limit = max(minVirtualLatenessLimit, time.Duration(virtualLatenessOfRTT*float64(smallestRTT)))
		lateAdvice = "; in the guest, a program waited by spinning, or the kernel lacks the edit exact-clock"
		// A guest's CPU time says nothing of the run.
		rec.CPU, r.ProcessCPU = 0, 0
	}
	v := verdict{results.Verdict{
		Valid: true, Reasons: []string{},
		LatenessP50: results.InMillis(rec.LatenessP50), LatenessP99: results.InMillis(rec.LatenessP99),
		LatenessLimit: results.InMillis(limit), LongestStall: results.InMillis(rec.LongestStall),
		Vanished: rec.EdgeLost + r.HostDrops.Device, SwitchCPU: rec.CPU, ProcessCPU: r.ProcessCPU,
	}}
	v.rejectIf(r.Err != nil, "the run is incomplete: it has %v of %v", rec.Duration.Round(time.Millisecond), r.Plan.Duration)
	v.rejectIf(idealErr != nil, "%v", idealErr)
	v.rejectIf(v.Vanished > 0, "%d frames vanished outside the model, between the hosts and the switch%s", v.Vanished, r.BufferAdvice)
	for _, l := range rec.Links {
		missing := max(l.Unaccounted, -l.Unaccounted)
		v.Vanished += missing
		v.rejectIf(missing > 0, "%d packets vanished on link %s: its queue, %s, neither holds them nor sent or dropped them",
			missing, l.Link.Name, l.Link.Queue)
	}
	for i, d := range r.Devices {
		r.judgeDevice(&v, d, rec.Devices[i])
	}
	v.rejectIf(rec.LatenessP99 > limit,
		"packets were delivered late: the 99th percentile is %.*f ms, and the limit %.*f ms%s",
		decimals, v.LatenessP99, decimals, v.LatenessLimit, lateAdvice)
	v.rejectIf(rec.LongestStall > maxStall, "the switch stalled for %.0f ms, and the limit is %.0f ms", v.LongestStall, results.InMillis(maxStall))
	v.rejectIf(rec.CPU > maxSwitchCPU, "the CPU limited the flows: the switch was busy for %.0f%% of the run; lower the rate", 100*rec.CPU)
	v.rejectIf(r.HostDrops.Socket > 0, "a socket buffer limited the flows: the hosts dropped %d packets for want of room%s",
		r.HostDrops.Socket, r.BufferAdvice)
	faults := 0
	for _, f := range flows {
		if fault := f.fault(); fault != "" {
			faults++
			v.rejectIf(faults <= maxFlowReasons, "%s", fault)
		}
	}
	v.rejectIf(faults > maxFlowReasons, "%d more flows failed or were limited", faults-maxFlowReasons)
	for _, err := range r.ContainerErrs {
		v.rejectIf(true, "%v", err)
	}
	return v.Verdict
}

// judgeDevice compares a device's report with what the switch saw of the device.
func (r *Run) judgeDevice(v *verdict, d backend.Report, seen datapath.DeviceRecord) {
	name := fmt.Sprintf("the switch %s on link %s", r.Switch, d.Link)
	// In a run that was cut short, the last drops are only an estimate.
	if d.After != nil && r.Err == nil {
		unexplained := seen.Missing[device.Far]
		if d.After.CountsDrops {
			unexplained += seen.Missing[device.Near] - (d.After.Dropped - d.Before.Dropped)
		}
		lost := max(unexplained, d.After.Lost-d.Before.Lost, 0)
		v.Vanished += lost
		v.rejectIf(lost > 0, "%s lost %d frames outside its queue; lower the rate", name, lost)
	}
	v.Vanished += seen.Corrupt
	v.rejectIf(seen.Corrupt > 0, "%s damaged %d frames: they were cut short, or a checksum was wrong", name, seen.Corrupt)
	v.rejectIf(seen.Strays > 0, "%s sent %d frames that weren't waited for: copies, very late ones, or ones with a changed address, port or number",
		name, seen.Strays)
	v.rejectIf(seen.Shortfall > maxRateError, "%s didn't keep its rate: it sent %.0f%% too little while frames were waiting; lower the rate",
		name, 100*seen.Shortfall)
	v.rejectIf(seen.Excess > maxRateError, "%s didn't keep its rate: %.0f%% of what it sent was above it", name, 100*seen.Excess)
	v.rejectIf(seen.Stall > maxStall, "%s stalled for %d ms while a frame was waiting; reduce the load on the machine", name, seen.Stall.Milliseconds())
	v.rejectIf(seen.Padding > maxRateError, "%s counts packets, not bytes, and so spent %.0f%% of its time on the missing bytes of small ones; "+
		"send full frames, or use another switch", name, 100*seen.Padding)
}

// failure returns why the flow failed, or nil.
func (r *Run) failure(f *flow) error {
	err := cmp.Or(f.Err, f.Report.Err, f.Mismatch)
	if r.Record.Duration < f.Stop && f.FailedAt == 0 && f.Mismatch == nil {
		return nil // it was stopped before it had its chance
	}
	switch {
	case err != nil:
		return err
	case f.Kind.Negotiates && f.record.FirstData == 0, f.Kind.External && f.record.Offered == 0:
		return errors.New("it sent no data")
	case f.Kind.External && f.silence(r.Plan.Interval) > max(minHang, (f.Stop-f.Start)/4):
		return fmt.Errorf("it hung: it sent nothing in its last %v, though it had lost nothing", f.silence(r.Plan.Interval))
	case f.Kind.Kernel && !f.Seen && f.record.Offered > 0:
		return errors.New("its connection was never seen, so its congestion control could not be checked")
	}
	return nil
}

// silence returns for how long before its stop the flow sent nothing, or zero if it
// may have been backing off after a loss.
func (f *flow) silence(interval time.Duration) time.Duration {
	in := f.record.Intervals[:f.Stop/interval]
	end := len(in)
	for end > 0 && in[end-1].Sent == 0 {
		end--
	}
	for _, recent := range in[max(end-1-int(minHang/interval), 0):] {
		if recent.Drops > 0 {
			return 0
		}
	}
	return time.Duration(len(in))*interval - max(time.Duration(end)*interval, f.Start)
}

// fault says how something other than the modelled network set the flow's result.
// It is empty if nothing did.
func (f *flow) fault() string {
	if f.failure != nil {
		return fmt.Sprintf("flow %s failed: %v", f.Name, f.failure)
	}
	d := timeIn(f.active, 0)
	share := func(limited time.Duration) float64 { return float64(limited) / float64(max(d, 1)) }
	often := func(samples int) bool { return samples > 1 && float64(samples) > maxLimited*float64(f.Probes) }
	// A short flow may be a few packets and a timer's tick short of its rate.
	const timerSlack = 5 * time.Millisecond
	record, owed := f.record, f.Kind.Demand.In(max(d-timerSlack, 0))-2*units.FullFrame
	switch {
	case share(f.ReceiveLimited) > maxLimited && !record.Rewritten:
		return fmt.Sprintf("a socket buffer limited flow %s: its receiver's window held it back for %.0f%% of its time",
			f.Name, 100*share(f.ReceiveLimited))
	case share(f.SendLimited) > maxLimited:
		return fmt.Sprintf("a socket buffer limited flow %s: its send buffer held it back for %.0f%% of its time",
			f.Name, 100*share(f.SendLimited))
	case often(f.BufferFull):
		return fmt.Sprintf("a socket buffer limited flow %s: its send buffer held it back in %d of %d samples", f.Name, f.BufferFull, f.Probes)
	case f.Kind.Backlogged && often(f.AppLimited):
		return fmt.Sprintf("the CPU limited flow %s: its sender had nothing ready in %d of %d samples", f.Name, f.AppLimited, f.Probes)
	case f.Kind.OpenLoop && float64(record.Offered) < minOffered*float64(owed):
		return fmt.Sprintf("the CPU limited flow %s: it sent %.4g Mbit/s of the %.4g asked for",
			f.Name, units.RateOf(record.Offered, d)/units.Mbps, f.Kind.Demand/units.Mbps)
	case share(f.Report.Missed-timerSlack) > maxLimited:
		return fmt.Sprintf("the CPU limited flow %s: its sender was too late to send for %.0f%% of its time", f.Name, 100*share(f.Report.Missed))
	case f.Report.Lag > maxStall:
		return fmt.Sprintf("the CPU limited flow %s: its sender fell %.0f ms behind", f.Name, results.InMillis(f.Report.Lag))
	}
	return ""
}
