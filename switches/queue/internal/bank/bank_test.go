package bank_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/internal/bank"
	"github.com/fairbed/fairbed/switches/queue/queuetest"
	"github.com/fairbed/fairbed/units"
)

// byAddress puts queuetest's flow n in queue n.
type byAddress struct{ *bank.Bank }

func (byAddress) Name() string                               { return "bank" }
func (b byAddress) Resolve(queue.Link) (queue.Config, error) { return b, nil }
func (b byAddress) New(queue.Port) queue.Discipline          { return b }
func (b byAddress) Enqueue(p *queue.Packet)                  { b.Push(int(p.Flow().Src[3]), p) }

func (b byAddress) Dequeue() *queue.Packet {
	p, _ := b.Next()
	return p
}

func TestBytesGoByWeightAndIdlenessEarnsNothing(t *testing.T) {
	b := bank.New(bank.MaxQueues)
	b.SetWeight(0, 100)
	b.SetWeight(63, 300)
	h, err := queuetest.New(switches.Link{Rate: 8 * units.Mbps, Buffer: units.Packets(1000), Queue: byAddress{b}}, queuetest.Options{})
	require.NoError(t, err)
	send := func(flow, packets int, size units.Size) {
		for range packets {
			h.Send(queuetest.Packet{Flow: queuetest.UDPFlow(flow), Size: size})
		}
	}
	assert.Equal(t, -1, b.Longest(0))
	send(0, 200, 1000)
	h.Advance(100 * time.Millisecond)
	send(63, 400, 500)
	assert.Equal(t, 0, b.Longest(63), "it has fewer bytes, but more for its weight")

	bytes := map[byte]units.Size{}
	h.OnDeliver = func(e queuetest.Event) { bytes[e.Flow.Src[3]] += e.Size }
	h.Advance(40 * time.Millisecond)
	assert.InDelta(t, 10_000, int(bytes[0]), 1500)
	assert.InDelta(t, 30_000, int(bytes[63]), 1500)
}
