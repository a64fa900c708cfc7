// Package hcsfq is Hierarchical Core-Stateless Fair Queueing, from "Twenty Years
// After: Hierarchical Core-Stateless Fair Queueing" (NSDI 2021), as an edge and a
// core switch in one.
//
// Each slice has a fair rate α, which moves until the slice accepts as much as its
// capacity. A slice of weight w within it has the capacity wα, and a flow of
// weight w and rate r loses packets with probability 1 − wα/r. It averages over
// the same times as package ahab, and takes the link's capacity in the same way,
// so that the two differ only in their mechanisms.
package hcsfq

import (
	"cmp"
	"errors"
	"time"

	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/internal/capacity"
	"github.com/fairbed/fairbed/switches/queue/internal/check"
	"github.com/fairbed/fairbed/switches/queue/internal/lpf"
	"github.com/fairbed/fairbed/units"
)

// Config holds HCSFQ's options.
type Config struct {
	// Flows defaults to 16384. It is rounded up to a multiple of four.
	Flows int `opt:"flows" doc:"flows whose rates are kept"`
	// Tau defaults to the longest of 4 ms, two RTTs and the time of 32 frames.
	Tau time.Duration `opt:"tau" doc:"time constant of all rates"`
	// Period defaults to a fifth of Tau, which is 0.8 ms on a fast, short link.
	Period time.Duration `opt:"period" doc:"time between updates of the fair rates"`
	// Update defaults to [AIMD].
	Update Update `opt:"update" doc:"how a fair rate moves: aimd or ratio"`
	// Increase defaults to 1/200, and Decrease to 1/64. Only AIMD has them.
	Increase float64 `opt:"increase" doc:"part of the capacity that aimd adds"`
	Decrease float64 `opt:"decrease" doc:"part of the fair rate that aimd takes off"`
	// ECN marks in place of dropping, and so trusts TCP to slow down.
	ECN bool `opt:"ecn" doc:"mark ECN-capable TCP in place of dropping it"`

	// Capacity defaults to 1.
	Capacity float64 `opt:"capacity" doc:"part of the link's rate that is shared"`
	// Feedback defaults to 0.1, or with a Capacity under 1 to zero. Zero gives a fixed capacity.
	Feedback *float64 `opt:"feedback" doc:"part of the capacity taken off at twice the target backlog"`
	// Target defaults to half the buffer, but to no more than the link carries in
	// half of the default Tau.
	Target units.Size `opt:"target" doc:"backlog at which the capacity is left as it is"`
}

// An Update is a rule that moves the fair rate of a congested slice.
type Update string

const (
	// AIMD is the rule of the authors' switch program, which can't divide, and
	// the one that AHAB's paper compares with.
	AIMD Update = "aimd"
	// Ratio multiplies by capacity over accepted rate, as their simulator does.
	Ratio Update = "ratio"
)

// Name implements [queue.Config].
func (Config) Name() string { return "hcsfq" }

// Summary implements [queue.Summarizer].
func (Config) Summary() string {
	return "one queue that drops flows down to a fair rate for each slice"
}

// Cells implements [queue.TableSizer].
func (c Config) Cells() int { return c.Flows }

// RateFraction implements [queue.RateLimiter].
func (c Config) RateFraction() float64 { return c.Capacity }

// Resolve implements [queue.Config].
func (c Config) Resolve(link queue.Link) (queue.Config, error) {
	c.Flows = cmp.Or(c.Flows, 16384)
	c.Tau = cmp.Or(c.Tau, lpf.Constant(link))
	c.Period = cmp.Or(c.Period, c.Tau/5)
	c.Update = check.Choice(c.Update, AIMD)
	root, rootErr := c.root().Resolve(link)
	c.Capacity, c.Feedback, c.Target = root.Share, root.Feedback, root.Target
	steps := c.resolveSteps()
	return c, check.First(
		check.Range("flows", c.Flows, 1, 1<<22),
		check.Range("tau", c.Tau, 5*time.Microsecond, lpf.MaxConstant),
		check.Range("period", c.Period, time.Microsecond, lpf.MaxConstant),
		check.OneOf("update", c.Update, AIMD, Ratio),
		steps,
		rootErr,
	)
}

func (c *Config) resolveSteps() error {
	if c.Update != AIMD {
		if c.Increase != 0 || c.Decrease != 0 {
			return errors.New("increase and decrease are steps of update=aimd; leave them out, or choose aimd")
		}
		return nil
	}
	c.Increase = cmp.Or(c.Increase, 1.0/200)
	c.Decrease = cmp.Or(c.Decrease, 1.0/64)
	return check.First(check.Range("increase", c.Increase, 1e-6, 1), check.Range("decrease", c.Decrease, 1e-6, 0.5))
}

func (c Config) root() capacity.Options {
	return capacity.Options{Share: c.Capacity, Feedback: c.Feedback, Target: c.Target}
}
