package backend

import (
	"fmt"

	"github.com/fairbed/fairbed/internal/base/field"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/topologies"
)

// maxCells is room for any queue's defaults on the longest row of bottlenecks.
const maxCells = 200_000_000

// checkTables refuses queues whose tables, each within its own range, are too large together.
func checkTables(n *topologies.Network) error {
	var total int64
	for _, e := range n.Edges() {
		if q, ok := e.Link.Queue.(queue.TableSizer); ok {
			total += int64(q.Cells())
		}
	}
	if total > maxCells {
		return field.At(fmt.Errorf("the queues' tables have %d cells in all, over the limit of %d; give them smaller tables, or put them on fewer links", total, maxCells), "queue")
	}
	return nil
}
