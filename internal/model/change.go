package model

import (
	"time"

	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/units"
)

// A LinkState is what one direction of a link is set to. It is public as testbed.LinkState.
type LinkState struct {
	// Name is left to the driver, since the model's links have no names.
	Name          string
	Rate          units.Rate
	Delay, Jitter time.Duration
	Loss          switches.Loss
	Down          bool
}

// State returns the link's current settings.
func (l *Link) State() LinkState { return l.state }

// Apply makes a change, which linkspec.CheckChange has passed, now.
func (l *Link) Apply(c switches.Change) {
	l.set(c)
	l.changed()
}

func (l *Link) set(c switches.Change) {
	if c.Rate != 0 {
		l.state.Rate, l.perByte = c.Rate, 8e9/float64(c.Rate)
		if l.OnRate != nil {
			l.OnRate(c.Rate)
		}
	}
	if c.Delay != nil {
		l.state.Delay = *c.Delay
		if l.Spec.Exit {
			l.model.lookahead = min(l.model.lookahead, l.state.Delay)
		}
	}
	if c.Jitter != nil {
		l.state.Jitter = *c.Jitter
	}
	if c.Loss != nil {
		l.state.Loss, l.inBurst = *c.Loss, false
	}
	if c.Down != nil {
		l.state.Down = *c.Down
	}
	if l.OnChange != nil {
		l.OnChange()
	}
}

// changed tells the discipline, which may then have something to send.
func (l *Link) changed() {
	if watcher, ok := l.discipline.(queue.LinkWatcher); ok {
		watcher.LinkChanged()
	}
	l.transmit()
}

// reset gives the link its declared values, and starts its schedule again.
func (l *Link) reset() {
	declared := &l.Spec.Link
	l.set(switches.Change{
		Rate: declared.MeanRate(), Delay: &declared.Delay, Jitter: &declared.Jitter,
		Loss: &declared.Loss, Down: new(false),
	})
	l.applied = 0
	l.scheduleChange()
}

func (l *Link) scheduleChange() {
	if changes := l.Spec.Link.Changes; l.applied < len(changes) {
		l.model.events.set(&l.change, l.origin+changes[l.applied].At)
	}
}

func (l *Link) applyDue() {
	l.Apply(l.Spec.Link.Changes[l.applied])
	l.applied++
	l.scheduleChange()
}
