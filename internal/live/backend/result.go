package backend

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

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

const portAdvice = "use port 0 for the senders and port 1 for the receivers"

// Misdirected says how many frames the device sent in this run to ports that don't exist, and what
// to do. It is empty if there were none. It follows the device's name in a sentence.
func (r Report) Misdirected() string {
	if r.After == nil {
		return ""
	}
	const maxNamed = 4
	var total int64
	var ports []string
	for _, port := range slices.Sorted(maps.Keys(r.After.Misdirected)) {
		if frames := r.After.Misdirected[port] - r.Before.Misdirected[port]; frames > 0 {
			total, ports = total+frames, append(ports, strconv.Itoa(port))
		}
	}
	if total == 0 {
		return ""
	}
	if len(ports) > maxNamed {
		ports = append(ports[:maxNamed], "...")
	}
	return fmt.Sprintf("sent %d frames to a port that doesn't exist (%s); in the program and its entries, %s", total, strings.Join(ports, ", "), portAdvice)
}

// Returned is like Misdirected, for frames that the device sent back where they came from. It is
// to be believed only if the switch saw frames that it didn't wait for.
func (r Report) Returned() string {
	if r.After == nil || r.After.Returned == r.Before.Returned {
		return ""
	}
	return fmt.Sprintf("sent %d frames back out of the port that they came in by; see that an entry matches each host's address, and %s",
		r.After.Returned-r.Before.Returned, portAdvice)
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
