package model

import (
	"iter"
	"slices"
	"strings"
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
	// Key is that of its latest frame.
	Key packet.Key

	route *packet.Route
	id    int32
}

// FlowCounts counts the segments that a flow's sender put into the model, and
// their whole size.
type FlowCounts struct{ Packets, Bytes, Drops, Marks int64 }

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

// FlowOf returns the flow of a frame, or nil.
func (m *Model) FlowOf(f *packet.Frame) *Flow { return m.Flow(f.Flow) }

// sender returns the flow whose sender sent a frame, or nil.
func (m *Model) sender(f *packet.Frame) *Flow {
	if !f.Forward {
		return nil
	}
	return m.FlowOf(f)
}

// Forget removes all flows and slices. Their frames that are still inside go on
// as those of no flow.
func (m *Model) Forget() { m.flows, m.slices = nil, rootOnly() }

func rootOnly() []queue.Slice { return []queue.Slice{{Parent: -1, Weight: 1}} }

// Slice returns the index of the slice with a path such as "a/b", which it adds
// with weight 1 if it is new. The empty path is the root.
func (m *Model) Slice(path string) int {
	if i := slices.IndexFunc(m.slices, func(s queue.Slice) bool { return s.Name == path }); i >= 0 {
		return i
	}
	parent := m.Slice(path[:max(strings.LastIndexByte(path, '/'), 0)])
	m.slices = append(m.slices, queue.Slice{Name: path, Parent: parent, Weight: 1})
	return len(m.slices) - 1
}

// SetSliceWeight sets the weight of a slice, adding it if it is new.
func (m *Model) SetSliceWeight(path string, weight float64) {
	i := m.Slice(path)
	m.slices[i].Weight = weight
}

// Reclassified tells the disciplines of changes to the slices and the flows'
// classes. It must follow those changes before time moves or a frame enters.
func (m *Model) Reclassified() {
	for _, l := range m.Links {
		l.changed()
	}
}

// Publish hands emit what the link's discipline shows of itself now, with
// neither Time nor Link set.
func (l *Link) Publish(emit func(results.StateSample)) {
	if p, ok := l.discipline.(queue.Publisher); ok {
		p.Publish(sample{sealed.Impl{}, l, emit})
	}
}

type sample struct {
	sealed.Impl
	link *Link
	emit func(results.StateSample)
}

func (s sample) Set(series queue.Series, label string, value float64) {
	s.emit(State(series, label, value))
}

// State returns a published value as results have it, with neither Time nor Link set.
func State(series queue.Series, label string, value float64) results.StateSample {
	state := results.StateSample{Series: series.Name, Unit: series.Unit, Label: label, Value: value}
	if value >= 0 && value < float64(len(series.States)) {
		state.State = series.States[int(value)]
	}
	return state
}

func (s sample) Flows() iter.Seq2[string, queue.FlowKey] {
	return func(yield func(string, queue.FlowKey) bool) {
		m := s.link.model
		for i := range m.flows {
			f := &m.flows[i]
			crosses := f.route != nil && slices.Contains(f.route.Links, int(s.link.id-1))
			if crosses && f.Start <= m.now && m.now <= f.Stop && !yield(f.Name, queue.FlowKey(f.Key)) {
				return
			}
		}
	}
}
