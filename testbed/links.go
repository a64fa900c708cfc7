package testbed

import (
	"time"

	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/units"
)

// A LinkState is what one direction of a link is set to, after any changes.
type LinkState struct {
	// Name is as in results, such as "s1-s2".
	Name string
	// Rate is the mean of the trace, if the link follows one. A link that is down keeps it.
	Rate   units.Rate
	Delay  time.Duration
	Jitter time.Duration
	Loss   switches.Loss
	Down   bool
}

// Links returns the links as they are now, in the order of [topologies.Network.Edges].
// It fails if the switch has.
func (tb *Testbed) Links() ([]LinkState, error) {
	settings, err := tb.sw.Settings()
	if err == nil {
		err = tb.devices.Err()
	}
	if err != nil {
		return nil, err
	}
	states := make([]LinkState, len(settings))
	for i, s := range settings {
		states[i] = LinkState{Name: tb.edges[i].Name(), Rate: s.Rate, Delay: s.Delay, Jitter: s.Jitter, Loss: s.Loss, Down: s.Down}
	}
	return states, nil
}
