package flowqueue_test

import (
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/fairbed/fairbed/internal/model/packet"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/internal/flowqueue"
	"github.com/fairbed/fairbed/switches/queue/queuetest"
)

func TestTableAgreesWithAMapAndAScan(t *testing.T) {
	type flowQueue = flowqueue.Queue[int]
	length := func(q *flowQueue) float64 { return float64(q.Packets.Size()) / q.Weight() }
	rapid.Check(t, func(t *rapid.T) {
		var table flowqueue.Table[int]
		var list flowqueue.List[int]
		want := map[queue.FlowKey]*flowQueue{}
		for range 300 {
			key := queuetest.TCPFlow(rapid.IntRange(0, 60).Draw(t, "flow"))
			q := want[key]
			require.Same(t, q, table.Find(key))
			if q != nil && rapid.Bool().Draw(t, "pop") {
				q.Packets.Pop()
				if q.Packets.Len() == 0 {
					table.Remove(q)
					delete(want, key)
				}
				continue
			}
			var s packet.Segment
			s.SetSize(rapid.IntRange(1, 5).Draw(t, "size"))
			pushed := table.Push(key, (*queue.Packet)(&s), float64(rapid.IntRange(1, 3).Draw(t, "weight")))
			require.Equal(t, q == nil, pushed.State == 0 && pushed.List() == nil)
			want[key], pushed.State = pushed, 1
			list.Append(pushed)

			most, listed := 0.0, 0
			for q := list.First(); q != nil; q = q.Next() {
				most, listed = max(most, length(q)), listed+1
			}
			require.Len(t, want, listed)
			require.Equal(t, listed, list.Len())
			require.Equal(t, most, length(table.Longest(pushed)))
			require.Equal(t, most == length(pushed), table.Longest(pushed) == pushed)
		}
	})
}
