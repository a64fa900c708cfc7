package queue

import (
	"iter"

	"github.com/fairbed/fairbed/internal/base/sealed"
)

// A Publisher shows its inner state in the results.
type Publisher interface {
	// Publish is called at each sampling time. It must not change how the
	// discipline treats packets.
	Publish(Sample)
}

// A Sample takes a discipline's state at one time. Only Fairbed implements it.
type Sample interface {
	sealed.Interface

	// Set records a value. The label tells the lines of one series apart, such
	// as a flow's name or a slice's, and is empty in a series of one line.
	Set(series Series, label string, value float64)
	// Flows yields the name and the key of each active flow that has crossed
	// the link, so that a discipline can look it up in its tables and sketches.
	Flows() iter.Seq2[string, FlowKey]
}

// A Series is one quantity that a discipline publishes, and one plot in the report.
type Series struct {
	Name string
	// Unit labels the axis, such as "Mbit/s".
	Unit string
	// States, if not empty, makes each value an index into these names.
	States []string
}

// A StateSizer is the [Config] of a [Publisher] that says how much it publishes. A run whose
// samples would not fit in memory is then refused before it starts, rather than ended halfway.
type StateSizer interface {
	// StateSize is called on a resolved Config.
	StateSize() StateSize
}

// A StateSize is the most values that one call of Publish sets: Fixed, and as many more for
// each flow of [Sample.Flows] and for each slice of [Port.Slices].
type StateSize struct{ Fixed, PerFlow, PerSlice int }
