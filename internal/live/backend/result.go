package backend

import (
	"cmp"
	"slices"

	"github.com/fairbed/fairbed/internal/live/datapath"
	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/results"
)

// A Report is what one device said of itself in a run.
type Report struct {
	Link string
	// Before and After are its counters at the run's start and end. After is nil if it could not be read.
	Before device.Counters
	After  *device.Counters
	// Programs has the versions of its external programs, by name.
	Programs map[string]string
}

// Report adds the devices' counters and states to the switch's record, and returns a report for
// each of the record's devices. Before End, the reports have no final counters.
func (r *Run) Report(record *datapath.Record) (all []Report) {
	plan := r.devices.plan
	for _, p := range r.parts {
		p.Lock()
		all = append(all, Report{Link: p.link.Name, Before: p.before, After: p.after, Programs: p.Programs()})
		states := p.states
		p.Unlock()
		link := &record.Links[p.edge].Link
		link.Switch, link.Queue = plan.Name(), cmp.Or(plan.UserProgram, link.Queue)
		if p.after != nil && len(p.after.Named) > 0 {
			link.Counters = map[string]int64{}
			for name, count := range p.after.Named {
				link.Counters[name] = count - p.before.Named[name]
			}
		}
		for _, s := range states {
			if s.Time <= results.InSeconds(record.Duration) {
				record.States = append(record.States, s)
			}
		}
	}
	if len(r.parts) > 0 {
		slices.SortStableFunc(record.States, func(a, b results.StateSample) int { return cmp.Compare(a.Time, b.Time) })
	}
	return all
}
