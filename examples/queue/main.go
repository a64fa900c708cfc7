// Command queue defines a new queue, and compares it with a FIFO: a TCP flow meets a flood
// of UDP at twice the link's rate.
package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"time"

	"github.com/fairbed/fairbed/experiments"
	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/fifo"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

// Quota is a FIFO that drops the packets of a flow which already fills its share of the buffer.
type Quota struct {
	Share float64 `opt:"share" doc:"the fraction of the buffer that one flow may fill"`
}

// Name is what results call the queue.
func (Quota) Name() string { return "quota" }

// Resolve fills in the default, and refuses what makes no sense.
func (c Quota) Resolve(queue.Link) (queue.Config, error) {
	c.Share = cmp.Or(c.Share, 0.25)
	if c.Share > 0 && c.Share <= 1 {
		return c, nil
	}
	return nil, fmt.Errorf("share=%v is out of range; give more than 0 and at most 1", c.Share)
}

// New starts the queue of one link.
func (c Quota) New(port queue.Port) queue.Discipline {
	return &quota{port: port, most: c.Share * float64(port.Link().Buffer), held: map[queue.FlowKey]units.Size{}}
}

type quota struct {
	port    queue.Port
	most    float64
	held    map[queue.FlowKey]units.Size
	packets queue.List
}

func (q *quota) Enqueue(p *queue.Packet) {
	if q.port.Overfull() || float64(q.held[p.Flow()]) >= q.most {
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

func main() {
	duration := flag.Duration("duration", 10*time.Second, "the length of each run")
	flag.Parse()
	for _, q := range []queue.Config{fifo.Config{}, Quota{}} {
		if err := run(context.Background(), os.Stdout, q, *duration); err != nil {
			log.Fatal(err)
		}
	}
}

func run(ctx context.Context, w io.Writer, q queue.Config, duration time.Duration) error {
	tcp, flood := hosts.TCP("reno", 1), hosts.UDP(8*units.Mbps, 1)
	flood.Start = duration / 4
	res, err := experiments.Run(ctx, experiments.Scenario{
		Topology: topologies.Dumbbell{Rate: 4 * units.Mbps, RTT: 40 * time.Millisecond, Buffer: units.Packets(40), Queue: q},
		Flows:    []hosts.Flow{tcp, flood},
		Duration: duration,
		Warmup:   flood.Start,
	}, experiments.Options{})
	if err != nil {
		return err
	}
	for _, l := range res.Links {
		if l.Bottleneck {
			fmt.Fprintf(w, "%s: TCP got %.2f Mbit/s and the flood %.2f; the buffer was at most %d%% full\n",
				l.Queue, res.Flows[0].Goodput/units.Mbps, res.Flows[1].Goodput/units.Mbps, 100*l.QueueMax/l.Buffer)
		}
	}
	for _, reason := range res.Verdict.Reasons {
		fmt.Fprintln(w, "invalid:", reason)
	}
	return nil
}
