package sender

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"strconv"
	"time"

	"github.com/fairbed/fairbed/units"
)

// pages is a web server at the flow's sender, from which its receiver fetches a page
// for each of a schedule's transfers.
type pages struct {
	env      Env
	schedule *schedule
	address  string
	server   http.Server
	stop     context.CancelFunc // resets the server's connections
}

func newPages(env Env) Sender {
	return &pages{env: env, schedule: newSchedule(env), address: netip.AddrPortFrom(env.From.Addr(), env.Port).String()}
}

var blankPage [64 * units.KiB]byte

// pageHead returns the header of the response that has a page of some size.
func pageHead(size units.Size) string {
	return "HTTP/1.1 200 OK\r\nContent-Type: text/html\r\nContent-Length: " + strconv.FormatInt(int64(size), 10) + "\r\n\r\n"
}

func (p *pages) Listen(ctx context.Context) error {
	listener, err := listenTCP(ctx, p.env, p.env.From)
	if err != nil {
		return err
	}
	ctx, p.stop = context.WithCancel(context.WithoutCancel(ctx))
	p.server.BaseContext = func(net.Listener) context.Context { return ctx }
	p.server.ErrorLog = slog.NewLogLogger(slog.DiscardHandler, slog.LevelError)
	p.server.Handler = http.HandlerFunc(p.serve)
	go p.server.Serve(listener) //nolint:errcheck // if it fails, so do the requests
	return nil
}

// serve writes the response itself, since net/http's small buffer would send the start
// of a page in a short packet of its own.
func (p *pages) serve(w http.ResponseWriter, r *http.Request) {
	conn, _, err := http.NewResponseController(w).Hijack()
	if err != nil {
		return
	}
	defer abortWith(r.Context(), conn.(*net.TCPConn))()
	size := p.env.Flow.Size
	first := min(size, units.Size(len(blankPage)))
	if _, err := (&net.Buffers{[]byte(pageHead(size)), blankPage[:first]}).WriteTo(conn); err == nil && sendZeros(conn.(*net.TCPConn), size-first) == nil {
		_ = discard(conn.(*net.TCPConn), 1) // until the client closes
	}
}

func (p *pages) Send(ctx context.Context, origin time.Time) error {
	return p.schedule.run(ctx, origin, p.fetch)
}

func (p *pages) fetch(ctx context.Context, i int) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+p.address+"/", nil)
	if err != nil {
		return err
	}
	conn, err := p.env.To.Dial(ctx, nil, "tcp4", p.address)
	if err != nil {
		return err
	}
	defer abortWith(ctx, conn.(*net.TCPConn))()
	p.schedule.ports[i] = uint16(conn.LocalAddr().(*net.TCPAddr).Port)
	closing := p.env.Opened(conn.RemoteAddr(), conn.LocalAddr())
	if err := request.Write(conn); err != nil {
		return err
	}
	response, err := http.ReadResponse(bufio.NewReader(conn), request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	n, err := io.Copy(io.Discard, response.Body)
	if err != nil {
		return err
	}
	if units.Size(n) != p.env.Flow.Size {
		return fmt.Errorf("the server answered %q with %d bytes", response.Status, n)
	}
	closing()
	// The FIN acknowledges the last bytes, which a reset would not.
	return conn.(*net.TCPConn).CloseWrite()
}

func (p *pages) Close() Report {
	if p.stop != nil {
		p.stop()
		p.server.Close()
	}
	return p.schedule.report()
}
