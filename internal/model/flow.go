package model

import (
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/fairbed/fairbed/internal/base/sealed"
	"github.com/fairbed/fairbed/internal/model/packet"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches/queue"
)

// A Flow is a named flow: its class, and what the network did to its data.
type Flow struct {
	Name  string
	Class queue.Class
	// Start and Stop bound the model time in which disciplines are told of it.
	Start, Stop time.Duration
	FlowCounts
	// Inside counts its segments that are in the model. FirstDrop and LastDrop are when one was
	// dropped or lost, or zero. All three cover both directions.
	Inside              int
	FirstDrop, LastDrop time.Duration
	// Key is the key of its latest frame.
	Key packet.Key

	route *packet.Route
	id    int32
}

// FlowCounts counts the segments that a flow's sender put into the model.
type FlowCounts struct{ Packets, Drops, Marks int64 }

// AddFlow names a flow, and returns the value that Frame.Flow has for its frames.
func (m *Model) AddFlow(f Flow) int32 {
	m.lastFlow++
	f.id = m.lastFlow
	m.flows = append(m.flows, f)
	return f.id
}

// Flow returns the flow that AddFlow gave an id, or nil if it was forgotten. The
// pointer holds until the next AddFlow.
func (m *Model) Flow(id int32) *Flow {
	if i := len(m.flows) - 1 - int(m.lastFlow-id); i >= 0 {
		return &m.flows[i]
	}
	return nil
}

// sender returns the flow whose sender sent a frame, or nil.
func (m *Model) sender(f *packet.Frame) *Flow {
	if !f.Forward {
		return nil
	}
	return m.Flow(f.Flow)
}

// Forget removes all flows and slices. Their frames that are still inside go on
// as frames of no flow.
func (m *Model) Forget() { m.flows, m.Slices = nil, NewSliceTree() }

// Reclassified tells the disciplines of changes to the slices and the flows'
// classes. It must follow those changes before time moves or a frame enters.
func (m *Model) Reclassified() {
	for _, l := range m.Links {
		l.changed()
	}
}

// MaxSamples is the most rows that a run's series may have.
const MaxSamples = 20_000_000

// Publish hands emit the state that the link's discipline publishes now, with
// neither Time nor Link set.
func (l *Link) Publish(emit func(results.StateSample)) {
	p, ok := l.discipline.(queue.Publisher)
	if !ok {
		return
	}
	p.Publish(Sample{Active: l.Flows, Emit: func(s results.StateSample) {
		// Only a queue that was not counted beforehand gets this far.
		l.model.published++
		if l.model.published > MaxSamples {
			panic(fmt.Sprintf("queue %s has taken the run over the limit of %d samples; give a longer interval, or publish less", l.Spec.Link.Queue.Name(), MaxSamples))
		}
		emit(s)
	}})
}

// Flows yields the name and key of each active flow that has crossed the link.
func (l *Link) Flows(yield func(string, queue.FlowKey) bool) {
	m := l.model
	for i := range m.flows {
		f := &m.flows[i]
		crosses := f.route != nil && slices.Contains(f.route.Links, int(l.id-1))
		if crosses && f.Start <= m.now && m.now <= f.Stop && !yield(f.Name, queue.FlowKey(f.Key)) {
			return
		}
	}
}

// A Sample is the [queue.Sample] into which a discipline or a device publishes its state.
type Sample struct {
	sealed.Impl
	Active iter.Seq2[string, queue.FlowKey]
	// Emit receives each value, with neither Time nor Link set.
	Emit func(results.StateSample)
}

// Flows implements [queue.Sample].
func (s Sample) Flows() iter.Seq2[string, queue.FlowKey] { return s.Active }

// Set implements [queue.Sample].
func (s Sample) Set(series queue.Series, label string, value float64) {
	state := results.StateSample{Series: series.Name, Unit: series.Unit, Label: label, Value: value}
	if value >= 0 && value < float64(len(series.States)) {
		state.State = series.States[int(value)]
	}
	s.Emit(state)
}
