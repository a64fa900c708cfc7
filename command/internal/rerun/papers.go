package rerun

import (
	"slices"

	"github.com/fairbed/fairbed/experiments/ahab"
	"github.com/fairbed/fairbed/experiments/arena"
	"github.com/fairbed/fairbed/experiments/cebinae"
	"github.com/fairbed/fairbed/experiments/fairpolicer"
	"github.com/fairbed/fairbed/experiments/p4air"
	"github.com/fairbed/fairbed/experiments/santa"
	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/switches/queue"
)

// Papers returns all that can be rerun, in the order in which they are shown.
func Papers() []paper.Paper {
	return []paper.Paper{
		cebinae.Paper(),
		fairpolicer.Paper(),
		ahab.Paper(),
		santa.Paper(),
		p4air.Paper(),
		arena.Paper(),
	}
}

// withQueues adds queues to the papers that can take them.
func withQueues(papers []paper.Paper, queues []queue.Config) (_ []paper.Paper, err error) {
	papers = slices.Clone(papers)
	for i, p := range papers {
		if p.WithQueues != nil && err == nil {
			papers[i], err = p.WithQueues(queues)
		}
	}
	return papers, err
}
