package backend_test

import (
	"context"
	"errors"
	"net"
	"os"
	"sync/atomic"
	"time"

	"github.com/fairbed/fairbed/internal/linux/namespace"
	"github.com/fairbed/fairbed/internal/live/afpacket"
	"github.com/fairbed/fairbed/internal/live/datapath"
	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/internal/model/packet"
	"github.com/fairbed/fairbed/switches/queue"
)

// A toy is a back end with no queue and no rate, whose frames go through a test's function.
type toy struct {
	// pass returns the frames to send in place of the nth that entered a port.
	pass func(port, n int, s *packet.Segment) [][]byte
	// dropped is what it admits to, and dieAt the frame at which it dies.
	dropped func(n int64) int64
	dieAt   int
	classes chan device.Classes
}

func (toy) Name() string                            { return "toy" }
func (t toy) Driver() device.Driver                 { return t }
func (toy) Summary() string                         { return "" }
func (toy) Runs(queue string) bool                  { return queue == "fifo" }
func (toy) Check([]device.Link) (device.Fit, error) { return device.Fit{UserProgram: "program"}, nil }

func written(s *packet.Segment) []byte {
	w := s.Wire(make([]byte, packet.MaxHeaders))
	w.Finish()
	return append(w.Headers, w.Payload...)
}

type toyDevice struct {
	toy
	net     *namespace.Net
	edge    datapath.Edge
	ports   [2]int
	entered [2]atomic.Int64
	stop    atomic.Bool
	done    chan struct{}
}

func (t toy) Start(_ context.Context, _ device.Link, site device.Site) (_ device.Device, err error) {
	d := &toyDevice{toy: t, done: make(chan struct{})}
	if d.net, err = namespace.New(); err != nil {
		return nil, err
	}
	names, err := site.Wire(d.net)
	if err != nil {
		return nil, err
	}
	err = d.net.Do(func() (err error) {
		for i, name := range names {
			port, err := net.InterfaceByName(name)
			if err != nil {
				return err
			}
			d.ports[i] = port.Index
		}
		d.edge, err = afpacket.OpenEdge()
		return err
	})
	if err == nil {
		go d.forward()
	}
	return d, err
}

func (d *toyDevice) forward() {
	defer close(d.done)
	var pool packet.Pool
	for writer := d.edge.NewWriter(); !d.stop.Load(); d.edge.Wait(d.edge.Now()+time.Second, true) {
		frames, _, _ := d.edge.Read()
		for _, in := range frames {
			port := device.Near
			if in.Interface == d.ports[device.Far] {
				port = device.Far
			}
			n := int(d.entered[port].Add(1))
			if n == d.dieAt {
				return
			}
			var one packet.List
			pool.Split(pool.Frame(in.Data), 0, &one)
			for _, frame := range d.pass(port, n, one.Pop()) {
				writer.Write([]datapath.TxFrame{{Wire: packet.Wire{Headers: frame}, Interface: d.ports[1-port]}})
			}
		}
	}
}

func (d *toyDevice) Begin(ctx context.Context, run device.Run) error {
	return d.Classify(ctx, run.Classes)
}

func (d *toyDevice) Classify(_ context.Context, c device.Classes) error {
	if d.classes != nil {
		d.classes <- c
	}
	return nil
}

func (d *toyDevice) Counters(context.Context) (device.Counters, error) {
	n := d.entered[device.Near].Load()
	c := device.Counters{CountsDrops: true, Named: map[string]int64{"entered": n}}
	if d.dropped != nil {
		c.Dropped = d.dropped(n)
	}
	return c, nil
}

func (d *toyDevice) Publish(_ context.Context, s queue.Sample) error {
	for name := range s.Flows() {
		s.Set(queue.Series{Name: "mood", States: []string{"calm"}}, name, 0)
	}
	return nil
}

func (d *toyDevice) End(_ context.Context, run device.Run) error {
	return os.WriteFile(run.File("log"), nil, 0o666)
}

func (*toyDevice) Programs() map[string]string { return map[string]string{"toy": "1.0"} }
func (d *toyDevice) Done() <-chan struct{}     { return d.done }
func (*toyDevice) Err() error                  { return errors.New("out of string") }

func (d *toyDevice) Close() error {
	d.stop.Store(true)
	d.edge.Wake()
	<-d.done
	return errors.Join(d.edge.Close(), d.net.Close())
}
