// Package quota is a FIFO that drops the packets of a flow which already fills its share of the buffer.
package quota

import (
	"cmp"
	"fmt"

	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/units"
)

// Config has the queue's options. The tags make them keys of a spec: quota,share=0.5.
type Config struct {
	Share float64 `opt:"share" doc:"the fraction of the buffer that one flow may fill"`
}

// Name is what results call the queue.
func (Config) Name() string { return "quota" }

// Summary is its line in "list queues".
func (Config) Summary() string {
	return "a FIFO in which no flow may fill more than a share of the buffer"
}

// Resolve fills in the default, and refuses what makes no sense.
func (c Config) Resolve(queue.Link) (queue.Config, error) {
	c.Share = cmp.Or(c.Share, 0.25)
	if c.Share > 0 && c.Share <= 1 {
		return c, nil
	}
	return nil, fmt.Errorf("share=%v is out of range; give more than 0 and at most 1", c.Share)
}

// New starts the queue of one link.
func (c Config) New(port queue.Port) queue.Discipline {
	return &quota{port: port, limit: c.Share * float64(port.Link().Buffer), held: map[queue.FlowKey]units.Size{}}
}

type quota struct {
	port    queue.Port
	limit   float64
	held    map[queue.FlowKey]units.Size
	packets queue.List
}

func (q *quota) Enqueue(p *queue.Packet) {
	if q.port.Overfull() || float64(q.held[p.Flow()]) >= q.limit {
		q.port.Drop(p)
		return
	}
	q.held[p.Flow()] += p.Size()
	q.packets.Push(p)
}

func (q *quota) Dequeue() *queue.Packet {
	p := q.packets.Pop()
	q.held[p.Flow()] -= p.Size()
	if q.held[p.Flow()] == 0 {
		delete(q.held, p.Flow())
	}
	return p
}

func (q *quota) Len() int { return q.packets.Len() }
