// Package catalog lists the built-in queue disciplines, so that flags and
// scenario files can name them.
package catalog

import (
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/afq"
	"github.com/fairbed/fairbed/switches/queue/ahab"
	"github.com/fairbed/fairbed/switches/queue/cebinae"
	"github.com/fairbed/fairbed/switches/queue/codel"
	"github.com/fairbed/fairbed/switches/queue/fairpolicer"
	"github.com/fairbed/fairbed/switches/queue/fifo"
	"github.com/fairbed/fairbed/switches/queue/fq"
	"github.com/fairbed/fairbed/switches/queue/fqcodel"
	"github.com/fairbed/fairbed/switches/queue/hashed"
	"github.com/fairbed/fairbed/switches/queue/hcsfq"
	"github.com/fairbed/fairbed/switches/queue/p4air"
	"github.com/fairbed/fairbed/switches/queue/pie"
	"github.com/fairbed/fairbed/switches/queue/red"
	"github.com/fairbed/fairbed/switches/queue/santa"
	"github.com/fairbed/fairbed/switches/queue/shaper"
	"github.com/fairbed/fairbed/switches/queue/sqwfq"
	"github.com/fairbed/fairbed/switches/queue/tbp"
)

// A Queue is a built-in discipline.
type Queue struct {
	// Config is the zero value of the discipline's options.
	Config queue.Config
	// Summary fits one line of a terminal, after the name.
	Summary string
}

// Queues returns the built-in disciplines in the order that users see them.
func Queues() []Queue {
	return []Queue{
		// Plain queues and active queue management.
		{fifo.Config{}, "one first-in, first-out queue that drops at the tail"},
		{fq.Config{}, "fair queueing: deficit round robin with a queue for each flow"},
		{fqcodel.Config{}, "hashed queues, each under CoDel, with sparse flows first (RFC 8290)"},
		{codel.Config{}, "one queue that drops or marks while delay stays above a target (RFC 8289)"},
		{red.Config{}, "one queue that drops or marks at random as its average length grows"},
		{pie.Config{}, "one queue that drops or marks at random to hold its delay at a target (RFC 8033)"},
		{hashed.Config{}, "a few queues that share the link equally, chosen by a hash of the flow"},

		// Policers and shapers.
		{tbp.Config{}, "a token bucket policer, with no buffer"},
		{shaper.Config{}, "a token bucket with a queue in front"},

		// Approximations of fair queueing.
		{afq.Config{}, "approximate fair queueing: a sketch of bids and a few rotating queues"},
		{sqwfq.Config{}, "one queue that admits what weighted fair queueing would send in time"},
		{hcsfq.Config{}, "one queue that drops flows down to a fair rate for each slice"},

		// Mechanisms for fairness between congestion controls.
		{cebinae.Config{}, "taxes the largest flows while the link is saturated"},
		{fairpolicer.Config{}, "a policer that gives its tokens to the flows in turn"},
		{ahab.Config{}, "one queue that limits each user of each slice, by a sketch of rates"},
		{santa.Config{}, "a few queues, among which flows are shuffled by how much they fill them"},
		{p4air.Config{}, "queues and actions for each of four fingerprinted groups of flows"},
	}
}
