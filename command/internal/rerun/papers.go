package rerun

import (
	"github.com/fairbed/fairbed/experiments/ahab"
	"github.com/fairbed/fairbed/experiments/arena"
	"github.com/fairbed/fairbed/experiments/cebinae"
	"github.com/fairbed/fairbed/experiments/fairpolicer"
	"github.com/fairbed/fairbed/experiments/p4air"
	"github.com/fairbed/fairbed/experiments/santa"
	"github.com/fairbed/fairbed/internal/paper"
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
