package testbed

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/fairbed/fairbed/internal/live/sender"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

// The verdict's thresholds. docs/verdict.md gives the reason for each.
const (
	leastLatenessLimit = time.Millisecond
	latenessOfRTT      = 0.05
	longestStall       = 100 * time.Millisecond
	busiestSwitch      = 0.95
	// mostLimited is the share of a flow's time in which its host may hold it back.
	mostLimited = 0.05
	// leastOffered is the share of its rate that an open-loop sender must reach.
	leastOffered = 0.97
	// leastHang is the shortest silence of an outside program that can count as a hang.
	leastHang = time.Second
	// mostFlowReasons bounds the flows that the reasons name.
	mostFlowReasons = 5
)

// verdict judges the run.
func (r *run) verdict(active [][]sender.Period, cutShort, idealErr error) results.Verdict {
	rec := r.record
	smallestRTT := time.Duration(math.MaxInt64)
	for _, f := range r.flows {
		_, least := f.baseRTTs()
		smallestRTT = min(smallestRTT, least)
	}
	limit := max(leastLatenessLimit, time.Duration(latenessOfRTT*float64(smallestRTT)))
	v := results.Verdict{
		Reasons:     []string{},
		LatenessP50: results.InMillis(rec.LatenessP50), LatenessP99: results.InMillis(rec.LatenessP99),
		LatenessLimit: results.InMillis(limit), LongestStall: results.InMillis(rec.LongestStall),
		Vanished: rec.EdgeLost + r.dropped.Device, SwitchCPU: rec.CPU, ProcessCPU: r.cpu,
	}
	reason := func(holds bool, text string) {
		if holds {
			v.Reasons = append(v.Reasons, text)
		}
	}
	advised := func(holds bool, advice func() string, text string) {
		if holds {
			v.Reasons = append(v.Reasons, text+advice())
		}
	}
	reason(cutShort != nil, fmt.Sprintf("the run is incomplete: it has %v of %v", rec.Duration.Round(time.Millisecond), r.traffic.Duration))
	reason(idealErr != nil, fmt.Sprint(idealErr))
	advised(v.Vanished > 0, bufferAdvice, fmt.Sprintf("%d frames vanished outside the model, between the hosts and the switch", v.Vanished))
	for _, l := range rec.Links {
		missing := max(l.Unaccounted, -l.Unaccounted)
		v.Vanished += missing
		reason(missing > 0, fmt.Sprintf("%d packets vanished on link %s: its queue, %s, neither holds them nor sent or dropped them",
			missing, l.Link.Name, l.Link.Queue))
	}
	vanished, reasons := r.devices.Judge(rec, cutShort == nil)
	v.Vanished, v.Reasons = v.Vanished+vanished, append(v.Reasons, reasons...)
	advised(rec.LatenessP99 > limit, priorityAdvice, fmt.Sprintf(
		"packets were delivered late: the 99th percentile is %.2f ms, and the limit %.2f ms; lower the rate, or quieten the machine",
		v.LatenessP99, v.LatenessLimit))
	reason(rec.LongestStall > longestStall, fmt.Sprintf("the switch stalled for %.0f ms, and the limit is %.0f ms",
		v.LongestStall, results.InMillis(longestStall)))
	reason(rec.CPU > busiestSwitch, fmt.Sprintf("the CPU limited the flows: the switch was busy for %.0f%% of the run; lower the rate", 100*rec.CPU))
	advised(r.dropped.Socket > 0, bufferAdvice,
		fmt.Sprintf("a socket buffer limited the flows: the hosts dropped %d packets for want of room", r.dropped.Socket))

	faults := 0
	for i, f := range r.flows {
		if fault := f.fault(timeIn(active[i], 0)); fault != "" {
			faults++
			reason(faults <= mostFlowReasons, fault)
		}
	}
	reason(faults > mostFlowReasons, fmt.Sprintf("%d more flows failed or were limited", faults-mostFlowReasons))
	v.Valid = len(v.Reasons) == 0
	return v
}

// failure returns why the flow failed, or nil.
func (f *flow) failure() error {
	err := cmp.Or(f.err, f.outcome.Err, f.wrong)
	if f.run.record.Duration < f.Stop && f.failedAt == 0 && f.wrong == nil {
		return nil // it was stopped before it had its chance
	}
	switch {
	case err != nil:
		return err
	case f.kind.Negotiates && f.record().FirstData == 0, f.kind.External && f.record().Offered == 0:
		return errors.New("it sent no data")
	case f.kind.External && f.silence() > max(leastHang, (f.Stop-f.Start)/4):
		return fmt.Errorf("it hung: it sent nothing in its last %v, though it had lost nothing", f.silence())
	case f.kind.Kernel && !f.seen && f.record().Offered > 0:
		return errors.New("its connection was never seen, so its congestion control could not be checked")
	}
	return nil
}

// silence returns for how long before its stop the flow sent nothing, or zero if it
// may have been backing off after a loss.
func (f *flow) silence() time.Duration {
	interval := f.run.traffic.Interval
	in := f.record().Intervals[:f.Stop/interval]
	end := len(in)
	for end > 0 && in[end-1].Sent == 0 {
		end--
	}
	for _, recent := range in[max(end-1-int(leastHang/interval), 0):] {
		if recent.Drops > 0 {
			return 0
		}
	}
	return time.Duration(len(in))*interval - max(time.Duration(end)*interval, f.Start)
}

// fault says how something other than the modelled network set the result of a flow
// that was active for d, or returns nothing.
func (f *flow) fault(d time.Duration) string {
	if err := f.failure(); err != nil {
		return fmt.Sprintf("flow %s failed: %v", f.Name, err)
	}
	share := func(limited time.Duration) float64 { return float64(limited) / float64(max(d, 1)) }
	often := func(samples int) bool { return samples > 1 && float64(samples) > mostLimited*float64(f.probed) }
	// A short flow may be a few packets and a timer's tick short of its rate.
	const timerSlack = 5 * time.Millisecond
	record, owed := f.record(), f.kind.Demand.In(max(d-timerSlack, 0))-2*units.FullFrame
	switch {
	case share(f.receiveLimited) > mostLimited && !record.Rewritten:
		return fmt.Sprintf("a socket buffer limited flow %s: its receiver's window held it back for %.0f%% of its time",
			f.Name, 100*share(f.receiveLimited))
	case share(f.sendLimited) > mostLimited:
		return fmt.Sprintf("a socket buffer limited flow %s: its send buffer held it back for %.0f%% of its time",
			f.Name, 100*share(f.sendLimited))
	case often(f.cramped):
		return fmt.Sprintf("a socket buffer limited flow %s: its send buffer held it back in %d of %d samples", f.Name, f.cramped, f.probed)
	case f.kind.Backlogged && often(f.starved):
		return fmt.Sprintf("the CPU limited flow %s: its sender had nothing ready in %d of %d samples", f.Name, f.starved, f.probed)
	case f.kind.OpenLoop && float64(record.Offered) < leastOffered*float64(owed):
		return fmt.Sprintf("the CPU limited flow %s: it sent %.4g Mbit/s of the %.4g asked for",
			f.Name, units.RateOf(record.Offered, d)/units.Mbps, f.kind.Demand/units.Mbps)
	case share(f.outcome.Missed-timerSlack) > mostLimited:
		return fmt.Sprintf("the CPU limited flow %s: its sender was too late to send for %.0f%% of its time", f.Name, 100*share(f.outcome.Missed))
	case f.outcome.Lag > longestStall:
		return fmt.Sprintf("the CPU limited flow %s: its sender fell %.0f ms behind", f.Name, results.InMillis(f.outcome.Lag))
	}
	return ""
}
