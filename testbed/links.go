package testbed

import "github.com/fairbed/fairbed/internal/model"

// A LinkState is what one direction of a link is set to, after any changes. Its fields are:
//
//	Name          string     // as in results, such as "s1-s2"
//	Rate          units.Rate // the mean, if the link follows a trace; unchanged while the link is down
//	Delay, Jitter time.Duration
//	Loss          switches.Loss
//	Down          bool
type LinkState model.LinkState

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
		states[i] = LinkState(s)
		states[i].Name = tb.edges[i].Name()
	}
	return states, nil
}
