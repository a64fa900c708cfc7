package model

import (
	"time"

	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/units"
)

// Mahimahi counts a packet as its TUN device gives it: the IP packet and a header of 4 bytes.
// An opportunity carries a full packet of that form.
const (
	ethernetHeader, tunHeader = 14, 4
	opportunitySize           = int64(units.FullFrame) - ethernetHeader + tunHeader
)

// CostOnTrace returns what frames of a total size take of a trace's capacity, in which an opportunity counts as a full frame.
func CostOnTrace(size units.Size, frames int64) units.Size {
	return units.Size((int64(size) - frames*(ethernetHeader-tunHeader)) * int64(units.FullFrame) / opportunitySize)
}

// opportunities is how a link has used its trace. A position counts the bytes of all
// opportunities since the trace's origin, used or not.
type opportunities struct {
	// next is the first position that is neither used nor lost.
	next int64
	// carried is what all segments have taken. From countedFrom to countedTo are the
	// latest positions that it includes.
	carried, countedFrom, countedTo int64
}

// freeAt gives up the opportunities before now, and returns the time of the next. Times count from the trace's origin.
func (o *opportunities) freeAt(trace *switches.Trace, now time.Duration) time.Duration {
	if trace.Opportunity(int(o.next/opportunitySize)) < now {
		o.next = int64(trace.Before(now)) * opportunitySize
	}
	return trace.Opportunity(int(o.next / opportunitySize))
}

// take spends opportunities on a frame, and returns the time of the last of them. A frame
// on a link that is down is not counted as carried.
func (o *opportunities) take(trace *switches.Trace, frame int, down bool) time.Duration {
	from := o.next
	o.next += int64(max(frame-ethernetHeader, 0)) + tunHeader
	if !down {
		if o.countedTo != from {
			o.countedFrom = from
		}
		o.countedTo = o.next
		o.carried += o.next - from
	}
	return trace.Opportunity(int((o.next - 1) / opportunitySize))
}

// sent returns what the opportunities before now have carried, with a whole opportunity as a full frame.
// That is how the trace's capacity is counted, so small frames can't seem to exceed it.
func (o *opportunities) sent(trace *switches.Trace, now time.Duration) int64 {
	ahead := o.countedTo - max(int64(trace.Before(now))*opportunitySize, o.countedFrom)
	return (o.carried - max(ahead, 0)) * int64(units.FullFrame) / opportunitySize
}

// restart goes back to the trace's first opportunity.
func (o *opportunities) restart() { *o = opportunities{carried: o.carried} }
