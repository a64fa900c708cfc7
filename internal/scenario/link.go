package scenario

import (
	"errors"
	"reflect"
	"time"

	"github.com/fairbed/fairbed/internal/base/options"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/units"
)

// settings are those that stand both at the top of a file and on one link.
// Pointers let a link say "none" where the top says "some".
type settings struct {
	Origin  options.Origin
	Rate    units.Rate     `opt:"rate"`
	Trace   string         `opt:"trace"`
	Buffer  units.Buffer   `opt:"buffer"`
	Jitter  *time.Duration `opt:"jitter"`
	Reorder *bool          `opt:"reorder"`
	Loss    *loss          `opt:"loss"`
	Changes []change       `opt:"changes" alias:"change"`
}

// A link is a [switches.Link] as files write it.
type link struct {
	settings
	Delay *time.Duration `opt:"delay"`
	Queue queue.Config   `opt:"queue"`
}

type loss struct {
	Random float64 `opt:"random,zero"`
	Enter  float64 `opt:"enter"`
	Leave  float64 `opt:"leave"`
	Burst  float64 `opt:"burst"`
}

type change struct {
	At     time.Duration  `opt:"at,zero"`
	Rate   units.Rate     `opt:"rate"`
	Delay  *time.Duration `opt:"delay"`
	Jitter *time.Duration `opt:"jitter"`
	Loss   *loss          `opt:"loss"`
	Down   *bool          `opt:"down"`
}

func (c change) convert() switches.Change {
	return switches.Change{At: c.At, Rate: c.Rate, Delay: c.Delay, Jitter: c.Jitter, Loss: (*switches.Loss)(c.Loss), Down: c.Down}
}

// A slot is one key of a link.
type slot struct {
	key   string
	field func(*link) any // returns a pointer
}

// slots are in an order in which each can be checked with those before it alone.
var slots = []slot{
	{"rate", func(l *link) any { return &l.Rate }},
	{"trace", func(l *link) any { return &l.Trace }},
	{"buffer", func(l *link) any { return &l.Buffer }},
	{"delay", func(l *link) any { return &l.Delay }},
	{"jitter", func(l *link) any { return &l.Jitter }},
	{"loss", func(l *link) any { return &l.Loss }},
	{"changes", func(l *link) any { return &l.Changes }},
	{"reorder", func(l *link) any { return &l.Reorder }},
	{"queue", func(l *link) any { return &l.Queue }},
}

func (s slot) of(l *link) reflect.Value { return reflect.ValueOf(s.field(l)).Elem() }

// isCapacity reports whether s is one of the two that take each other's place.
func (s slot) isCapacity() bool { return s.key == "rate" || s.key == "trace" }

// vacant reports whether l leaves s to a default.
func (s slot) vacant(l *link) bool {
	if s.isCapacity() {
		return l.Rate == 0 && l.Trace == ""
	}
	return s.of(l).IsZero()
}

func (s slot) vacate(l *link) {
	s.of(l).SetZero()
	if s.isCapacity() {
		l.Rate, l.Trace = 0, ""
	}
}

// over returns l with base's values where it has none.
func (l link) over(base link) link {
	merged := l
	for _, s := range slots {
		if s.vacant(&l) {
			s.of(&merged).Set(s.of(&base))
		}
	}
	return merged
}

// A builder makes the links of a file.
type builder struct {
	*File
	// common is what the top of the file says of every link.
	common link
	traces map[string]*switches.Trace
}

// where returns the position of one of l's values, be it l's own or the common one.
func (b *builder) where(l link, key string) options.Position {
	if p, ok := l.Origin.Of(key); ok && !b.byFlag(key) {
		return p
	}
	if _, ok := b.Origin.Of(key); ok {
		return b.at(key)
	}
	return b.at("topology")
}

// link returns own, completed by the common values.
func (b *builder) link(own link) (switches.Link, error) { return b.convert(own.over(b.common)) }

func (b *builder) convert(l link) (switches.Link, error) {
	made := switches.Link{
		Rate: l.Rate, Buffer: l.Buffer, Queue: l.Queue,
		Delay: value(l.Delay), Jitter: value(l.Jitter), Reorder: value(l.Reorder), Loss: switches.Loss(value(l.Loss)),
	}
	for _, c := range l.Changes {
		made.Changes = append(made.Changes, c.convert())
	}
	if l.Trace == "" {
		return made, nil
	}
	if b.traces[l.Trace] == nil {
		trace, err := switches.LoadTrace(l.Trace)
		if err != nil {
			return made, b.where(l, "trace").Wrap(err)
		}
		b.traces[l.Trace] = trace
	}
	made.Trace = b.traces[l.Trace]
	return made, nil
}

// checkApplied refuses a common value that no link takes.
func (b *builder) checkApplied(links []*link) error {
	for _, s := range slots {
		overridden := b.byFlag("topology") && b.inFile(s.key)
		applied := s.of(&b.common).IsZero() || len(links) == 0 || overridden
		for _, l := range links {
			applied = applied || s.vacant(l)
		}
		if !applied {
			return b.at(s.key).Wrap(errors.New(s.key + " would apply to no link, as each has its own in the topology; leave it out, or leave out theirs"))
		}
	}
	return nil
}

func value[T any](p *T) (v T) {
	if p != nil {
		v = *p
	}
	return v
}

// pointer returns nil for a zero value.
func pointer[T comparable](v T) *T {
	if v == *new(T) {
		return nil
	}
	return &v
}
