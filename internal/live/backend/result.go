package backend

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/fairbed/fairbed/internal/live/datapath"
	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/results"
)

// mostOffRate is the share by which a device may miss its rate, either way.
const mostOffRate = 0.05

// longestStall is the same as for the model's own thread.
const longestStall = 100 * time.Millisecond

// Amend adds to the switch's record what the devices said of themselves. It follows End.
func (r *Run) Amend(record *datapath.Record) {
	plan := r.devices.plan
	for _, p := range r.parts {
		link := &record.Links[p.edge].Link
		link.Switch, link.Queue = plan.Name(), cmp.Or(plan.UserProgram, link.Queue)
		if p.counted && len(p.after.Named) > 0 {
			link.Counters = map[string]int64{}
			for name, count := range p.after.Named {
				link.Counters[name] = count - p.before.Named[name]
			}
		}
		for _, s := range p.states {
			if s.Time <= results.InSeconds(record.Duration) {
				record.States = append(record.States, s)
			}
		}
	}
	if len(r.parts) > 0 {
		slices.SortStableFunc(record.States, func(a, b results.StateSample) int { return cmp.Compare(a.Time, b.Time) })
	}
}

// Programs returns the versions of the devices' outside programs.
func (r *Run) Programs() map[string]string {
	all := map[string]string{}
	for _, p := range r.parts {
		p.Lock()
		maps.Copy(all, p.Programs())
		p.Unlock()
	}
	return all
}

// Judge returns how many frames the devices lost by accident, and why they make the run invalid.
func (r *Run) Judge(record *datapath.Record, complete bool) (vanished int64, reasons []string) {
	for i, p := range r.parts {
		seen := record.Devices[i]
		reason := func(holds bool, format string, args ...any) {
			if holds {
				reasons = append(reasons, fmt.Sprintf("the switch %s on link %s ", r.devices.plan.Name(), p.link.Name)+fmt.Sprintf(format, args...))
			}
		}
		// In a run that was cut short, the last drops are only an estimate.
		if p.counted && complete {
			lost := p.lost(seen)
			vanished += lost
			reason(lost > 0, "lost %d frames outside its queue; lower the rate", lost)
		}
		vanished += seen.Corrupt
		reason(seen.Corrupt > 0, "damaged %d frames: they were cut short, or a checksum was wrong", seen.Corrupt)
		reason(seen.Strays > 0, "sent %d frames that weren't waited for: copies, very late ones, or ones with a changed address, port or number", seen.Strays)
		reason(seen.Shortfall > mostOffRate, "didn't keep its rate: it sent %.0f%% too little while frames were waiting; lower the rate", 100*seen.Shortfall)
		reason(seen.Excess > mostOffRate, "didn't keep its rate: %.0f%% of what it sent was above it", 100*seen.Excess)
		reason(seen.Stall > longestStall, "stalled for %d ms while a frame was waiting; quieten the machine", seen.Stall.Milliseconds())
		reason(seen.Padding > mostOffRate, "counts packets, not bytes, and so spent %.0f%% of its time on the missing bytes of small ones; "+
			"send full frames, or use another switch", 100*seen.Padding)
	}
	return vanished, reasons
}

// lost reconciles the frames that went missing with the device's own counts.
func (p *part) lost(seen datapath.DeviceRecord) int64 {
	unexplained := seen.Missing[device.Far]
	if p.after.CountsDrops {
		unexplained += seen.Missing[device.Near] - (p.after.Dropped - p.before.Dropped)
	}
	return max(unexplained, p.after.Lost-p.before.Lost, 0)
}
