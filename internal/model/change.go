package model

import (
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/queue"
)

// Apply makes a change, which linkspec.CheckChange has passed, now.
func (l *Link) Apply(c switches.Change) {
	l.set(c)
	l.changed()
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
	l.set(l.declared())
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
