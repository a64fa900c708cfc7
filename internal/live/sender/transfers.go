package sender

import (
	"context"
	"errors"
	"io"
	"net"
	"sync"
	"time"
)

// scheduled is what the senders of a schedule's transfers to a sink have in common.
type scheduled struct {
	env      Env
	schedule *schedule
	sink     sink
}

func (s *scheduled) Close() Report {
	s.sink.close()
	return s.schedule.report()
}

// transfers sends each of a schedule's transfers on a new connection.
type transfers struct {
	*scheduled
	// underWay has the index of each transfer, by its sender's port.
	underWay sync.Map
}

func newTransfers(env Env) Sender {
	return &transfers{scheduled: &scheduled{env: env, schedule: newSchedule(env)}}
}

func (t *transfers) Listen(ctx context.Context) error {
	return t.sink.listen(ctx, t.env, func(conn *net.TCPConn) {
		if discard(conn, t.env.Flow.Size) != nil {
			return
		}
		if i, ok := t.underWay.LoadAndDelete(conn.RemoteAddr().(*net.TCPAddr).Port); ok {
			t.schedule.complete(i.(int))
		}
		// The FIN acknowledges the last bytes at once. The sender then resets.
		if conn.CloseWrite() == nil {
			_ = discard(conn, 1)
		}
	})
}

func (t *transfers) Send(ctx context.Context, origin time.Time) error {
	return t.schedule.run(ctx, origin, func(ctx context.Context, i int) error {
		c, err := t.env.From.Dial(ctx, nil, "tcp4", t.env.server())
		if err != nil {
			return err
		}
		conn := c.(*net.TCPConn)
		defer abortWith(ctx, conn)()
		defer t.env.Opened(conn.LocalAddr(), conn.RemoteAddr())()
		t.underWay.Store(conn.LocalAddr().(*net.TCPAddr).Port, i)
		if err := sendZeros(conn, t.env.Flow.Size); err != nil {
			return err
		}
		if err := discard(conn, 1); !errors.Is(err, io.ErrUnexpectedEOF) {
			return err
		}
		return nil
	})
}

// onOff sends a schedule's transfers one after another on one connection.
type onOff struct{ *scheduled }

func newOnOff(env Env) Sender { return &onOff{&scheduled{env: env, schedule: newSchedule(env)}} }

func (o *onOff) Listen(ctx context.Context) error {
	return o.sink.listen(ctx, o.env, func(conn *net.TCPConn) {
		for i := 0; discard(conn, o.env.Flow.Size) == nil; i++ {
			o.schedule.complete(i)
		}
	})
}

func (o *onOff) Send(ctx context.Context, origin time.Time) error {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	due := make(chan struct{}, len(o.schedule.due))
	var scheduling sync.WaitGroup
	scheduling.Go(func() {
		fail(o.schedule.run(ctx, origin, func(context.Context, int) error {
			due <- struct{}{}
			return nil
		}))
	})
	defer scheduling.Wait()
	conn, abort, err := connectOnce(ctx, o.env)
	if err != nil {
		fail(nil)
		return err
	}
	defer abort()
	for ctx.Err() == nil {
		select {
		case <-due:
			if err := sendZeros(conn, o.env.Flow.Size); err != nil {
				fail(err)
			}
		case <-ctx.Done():
		}
	}
	if err := context.Cause(ctx); !errors.Is(err, context.Canceled) {
		return err
	}
	return nil
}
