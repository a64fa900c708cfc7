// Package fifo is one first-in, first-out queue that drops at the tail.
package fifo

import "github.com/fairbed/fairbed/switches/queue"

// Config has no options: the buffer is the link's.
type Config struct{}

// Name implements [queue.Config].
func (Config) Name() string { return "fifo" }

// Summary implements [queue.Summarizer].
func (Config) Summary() string { return "one first-in, first-out queue that drops at the tail" }

// Resolve implements [queue.Config].
func (c Config) Resolve(queue.Link) (queue.Config, error) { return c, nil }

// New implements [queue.Config].
func (Config) New(port queue.Port) queue.Discipline { return &fifo{port: port} }

type fifo struct {
	port    queue.Port
	packets queue.List
}

func (f *fifo) Enqueue(p *queue.Packet) {
	if f.port.Overfull() {
		f.port.Drop(p)
		return
	}
	f.packets.Push(p)
}

func (f *fifo) Dequeue() *queue.Packet { return f.packets.Pop() }

func (f *fifo) Len() int { return f.packets.Len() }
