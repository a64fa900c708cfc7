package catalog

import (
	"errors"
	"fmt"

	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/afq"
	"github.com/fairbed/fairbed/switches/queue/ahab"
	"github.com/fairbed/fairbed/switches/queue/cebinae"
	"github.com/fairbed/fairbed/switches/queue/fairpolicer"
	"github.com/fairbed/fairbed/switches/queue/hcsfq"
	"github.com/fairbed/fairbed/switches/queue/p4air"
	"github.com/fairbed/fairbed/switches/queue/santa"
	"github.com/fairbed/fairbed/switches/queue/sqwfq"
)

// mostCells is room for any queue's defaults on the longest row of bottlenecks.
const mostCells = 200_000_000

// ErrTables says that a network's queues would take too much memory.
var ErrTables = errors.New("give them smaller tables, or put them on fewer links")

// CheckTables refuses resolved queues whose tables, each within its own range, are too large together.
func CheckTables(queues []queue.Config) error {
	var total int64
	for _, q := range queues {
		total += int64(cells(q))
	}
	if total > mostCells {
		return fmt.Errorf("the queues' tables have %d cells in all, over the limit of %d; %w", total, mostCells, ErrTables)
	}
	return nil
}

// cells counts those that a queue allocates as it starts.
func cells(q queue.Config) int {
	switch c := q.(type) {
	case afq.Config:
		return c.Rows * c.Columns
	case ahab.Config:
		return c.Rows*c.Columns + c.Counters
	case cebinae.Config:
		return c.Stages * c.Slots
	case fairpolicer.Config:
		return c.Rows * (c.Columns + c.Active)
	case hcsfq.Config:
		return c.Flows
	case p4air.Config:
		return c.Flows
	case santa.Config:
		return c.Rows*c.Columns + c.Registers + c.Table
	case sqwfq.Config:
		return c.Rows * c.Columns
	}
	return 0
}
