package sender

import (
	"context"
	"fmt"
	"math"
	"net"
	"time"
)

// bulk is one TCP connection that always has data to send.
type bulk struct {
	env  Env
	sink sink
	lag  time.Duration
}

func newBulk(env Env) Sender { return &bulk{env: env} }

func (b *bulk) Listen(ctx context.Context) error {
	return b.sink.listen(ctx, b.env, func(conn *net.TCPConn) { _ = discard(conn, math.MaxInt64) })
}

func (b *bulk) Send(ctx context.Context, origin time.Time) error {
	b.lag = time.Since(origin) - b.env.Flow.Start
	conn, abort, err := connectOnce(ctx, b.env)
	if err != nil {
		return err
	}
	defer abort()
	if rate := b.env.Flow.Rate; rate > 0 {
		err = capRate(conn, rate)
	}
	if err == nil {
		err = sendZeros(conn, math.MaxInt64)
	}
	if ctx.Err() == nil {
		return fmt.Errorf("sending: %w", err)
	}
	return nil
}

func (b *bulk) Close() Report {
	b.sink.close()
	return Report{Lag: b.lag}
}
