// Package fqcodel is FQ-CoDel (RFC 8290): flows are hashed to queues, each under
// CoDel, and served by deficit round robin with priority for those that have
// built no backlog. Weights and slices play no part.
package fqcodel

import (
	"cmp"
	"errors"
	"math"
	"time"

	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/internal/check"
	"github.com/fairbed/fairbed/switches/queue/internal/sojourn"
	"github.com/fairbed/fairbed/units"
)

// Config is the options of RFC 8290 §5.2. The limit is the link's buffer.
type Config struct {
	Target      time.Duration `opt:"target" doc:"standing delay that is tolerated (default 5% of the interval, or a full frame's time if longer)"`
	Interval    time.Duration `opt:"interval" doc:"how long the delay may stay above the target (default 100ms, or twice the target if longer)"`
	ECN         *bool         `opt:"ecn" doc:"mark ECN-capable packets rather than drop them (default true)"`
	CEThreshold time.Duration `opt:"ce_threshold" least:"1ns" doc:"also mark every packet that waited longer, as DCTCP needs (default off)"`
	Flows       int           `opt:"flows" doc:"queues that flows are hashed to (default 1024)"`
	PerFlow     bool          `opt:"perflow" doc:"give every flow a queue of its own, in place of hashing"`
	Quantum     units.Size    `opt:"quantum" doc:"what a queue may send in a round (default 1514B)"`
	DropBatch   int           `opt:"drop_batch" doc:"most packets dropped at once from the longest queue when the buffer is full (default 64)"`
}

// Name implements [queue.Config].
func (Config) Name() string { return "fq_codel" }

// Summary implements [queue.Summarizer].
func (Config) Summary() string {
	return "hashed queues, each under CoDel, with sparse flows first (RFC 8290)"
}

func (c Config) options() sojourn.Options {
	return sojourn.Options{Target: c.Target, Interval: c.Interval, CEThreshold: c.CEThreshold, ECN: c.ECN}
}

// Resolve implements [queue.Config].
func (c Config) Resolve(link queue.Link) (queue.Config, error) {
	o, err := c.options().Resolve(link.Rate.Time(units.FullFrame))
	c.Target, c.Interval, c.ECN = o.Target, o.Interval, o.ECN
	c.Quantum, c.DropBatch = cmp.Or(c.Quantum, units.FullFrame), cmp.Or(c.DropBatch, 64)
	var flows error
	if !c.PerFlow {
		c.Flows = cmp.Or(c.Flows, 1024)
		flows = check.Range("flows", c.Flows, 1, 1<<16)
	} else if c.Flows != 0 {
		flows = errors.New("both flows and perflow; give one of them")
	}
	return c, check.First(err, flows,
		check.Range("quantum", c.Quantum, 1, units.MiB),
		check.Range("drop_batch", c.DropBatch, 1, math.MaxInt32),
	)
}

// StateSize implements [queue.StateSizer].
func (Config) StateSize() queue.StateSize { return queue.StateSize{PerFlow: 1} }

// New implements [queue.Config].
func (c Config) New(port queue.Port) queue.Discipline {
	return &scheduler{
		config: c, salt: port.Rand().Uint64(),
		control: sojourn.Controller{Options: c.options(), Port: port},
	}
}
