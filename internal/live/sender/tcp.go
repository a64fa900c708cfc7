package sender

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"sync"

	"github.com/fairbed/fairbed/internal/linux/node"
)

// ErrNotConnected says that a flow was stopped before it could send any data.
var ErrNotConnected = errors.New("it had not connected by the time that it was to stop")

// listenTCP listens on the flow's port of a host, and makes the payload ready.
func listenTCP(ctx context.Context, env Env, host *node.Node) (net.Listener, error) {
	if err := preparePayload(env.Rate); err != nil {
		return nil, err
	}
	listener, err := host.Listen(ctx, "tcp4", netip.AddrPortFrom(host.Addr(), env.Port).String())
	if err != nil {
		return nil, err
	}
	return watchedListener{listener, env.Abort}, nil
}

// A watchedListener aborts the run if it can't accept, as when descriptors run out. The
// other end would see only a reset or, as net/http tries again, a slower network.
type watchedListener struct {
	net.Listener
	abort func(error)
}

func (l watchedListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil && !errors.Is(err, net.ErrClosed) && l.abort != nil {
		l.abort(err)
	}
	return conn, err
}

// A sink is the receiving end of a flow's TCP connections.
type sink struct {
	stop     context.CancelFunc
	handlers sync.WaitGroup
}

// listen calls handle for each connection, on a goroutine of its own. handle returns
// no error, because the sender sees the same failure.
func (s *sink) listen(ctx context.Context, env Env, handle func(*net.TCPConn)) error {
	listener, err := listenTCP(ctx, env, env.To)
	if err != nil {
		return err
	}
	// The sink outlasts an interruption, so that the senders stop first.
	ctx, s.stop = context.WithCancel(context.WithoutCancel(ctx))
	s.handlers.Go(func() {
		<-ctx.Done()
		listener.Close()
	})
	s.handlers.Go(func() {
		// If accepting fails, closing the listener resets the senders that wait.
		defer listener.Close()
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			s.handlers.Go(func() {
				defer abortWith(ctx, conn.(*net.TCPConn))()
				handle(conn.(*net.TCPConn))
			})
		}
	})
	return nil
}

func (s *sink) close() {
	if s.stop != nil {
		s.stop()
	}
	s.handlers.Wait()
}

// connectOnce opens the connection of a flow that has only one. It is reset when ctx
// ends or abort is called.
func connectOnce(ctx context.Context, env Env) (conn *net.TCPConn, abort func(), err error) {
	// A fixed port makes a seed repeat the collisions in the disciplines' hashes.
	c, err := env.From.Dial(ctx, &net.TCPAddr{Port: int(env.Port)}, "tcp4", env.server())
	switch {
	case err != nil && ctx.Err() != nil:
		return nil, nil, ErrNotConnected
	case err != nil:
		return nil, nil, err
	}
	conn = c.(*net.TCPConn)
	return conn, abortWith(ctx, conn), nil
}

// abortWith resets conn when ctx ends, the returned function is called or this process
// dies. A plain close would go on sending what is in the socket's buffer.
func abortWith(ctx context.Context, conn *net.TCPConn) (abort func()) {
	_ = conn.SetLinger(0) // fails only if it is closed already
	release := context.AfterFunc(ctx, func() { conn.Close() })
	return func() {
		release()
		conn.Close()
	}
}
