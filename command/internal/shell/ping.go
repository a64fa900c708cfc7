package shell

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/net/icmp"
	"golang.org/x/net/ipv4"
	"golang.org/x/sync/errgroup"

	"github.com/fairbed/fairbed/internal/linux/node"
	"github.com/fairbed/fairbed/testbed"
	"github.com/fairbed/fairbed/units"
)

const (
	// echoSize is the size of ping's own payload.
	echoSize = 56
	// An answer may take the sum of slack, its path's delays, and the time that full
	// buffers on the path take to empty, up to maxQueueing.
	slack, maxQueueing = time.Second, 10 * time.Second
	maxParallelEchoes  = 32
)

var errLost = errors.New("no answer")

// echo sends one ICMP echo request, and returns the time to its answer, or errLost.
func echo(ctx context.Context, from *node.Node, to netip.Addr, within time.Duration) (time.Duration, error) {
	var conn *net.IPConn
	if err := from.Do(func() (err error) {
		conn, err = net.DialIP("ip4:1", nil, &net.IPAddr{IP: to.AsSlice()})
		return err
	}); err != nil {
		return 0, fmt.Errorf("host %s: %w", from.Name(), err)
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()

	// The socket gets the answers to every program's requests. The payload identifies our answer.
	payload := make([]byte, echoSize)
	rand.Read(payload)
	request, err := (&icmp.Message{Type: ipv4.ICMPTypeEcho, Body: &icmp.Echo{ID: int(payload[0])<<8 | int(payload[1]), Data: payload}}).Marshal(nil)
	sent := time.Now()
	err = errors.Join(err, conn.SetDeadline(sent.Add(within)))
	if err == nil {
		_, err = conn.Write(request)
	}
	for packet := make([]byte, units.FullFrame); err == nil; {
		var n int
		if n, _, err = conn.ReadFromIP(packet); err == nil && n > 0 && packet[0] == byte(ipv4.ICMPTypeEchoReply) && bytes.HasSuffix(packet[:n], payload) {
			return time.Since(sent), nil
		}
	}
	switch {
	case ctx.Err() != nil:
		return 0, context.Cause(ctx)
	case errors.Is(err, os.ErrDeadlineExceeded):
		return 0, errLost
	}
	return 0, fmt.Errorf("host %s: %w", from.Name(), err)
}

// echoTimeout returns how long an answer may take before it counts as lost.
func (s *Shell) echoTimeout(from, to string, states []testbed.LinkState) time.Duration {
	there, _ := s.scenario.Network.Route(from, to) // without a path nothing will answer
	back, _ := s.scenario.Network.Route(to, from)
	var delay, queueing time.Duration
	for _, i := range slices.Concat(there, back) {
		if states[i].Down {
			return slack
		}
		delay += states[i].Delay + states[i].Jitter
		queueing = min(queueing+states[i].Rate.Time(s.edges[i].View.Buffer), maxQueueing)
	}
	return slack + delay + queueing
}

// parallelEchoes keeps the requests from overflowing a buffer, and so from causing loss themselves.
func (s *Shell) parallelEchoes() int {
	n := maxParallelEchoes
	for _, e := range s.edges {
		n = min(n, int(e.View.Buffer/units.FullFrame))
	}
	return max(n, 1)
}

func (s *Shell) pingAll(ctx context.Context, _ []string) error {
	states, err := s.bed.Links()
	if err != nil {
		return err
	}
	hosts := s.bed.Hosts()
	// A line is printed once its answers are in, while later hosts' answers are still on their way.
	type row struct {
		answers []string
		waiting sync.WaitGroup
	}
	rows := make(chan *row, maxParallelEchoes)
	echoes, sending := errgroup.WithContext(ctx)
	echoes.SetLimit(s.parallelEchoes())
	go func() {
		defer close(rows)
		for _, from := range hosts {
			r := &row{answers: make([]string, len(hosts))}
			for i, to := range hosts {
				if to == from || sending.Err() != nil {
					continue
				}
				r.waiting.Add(1)
				echoes.Go(func() error {
					defer r.waiting.Done()
					_, err := echo(sending, (*node.Node)(from), to.Addr(), s.echoTimeout(from.Name(), to.Name(), states))
					if errors.Is(err, errLost) {
						r.answers[i] = lost
						return nil
					} else if err == nil {
						r.answers[i] = to.Name()
					}
					return err
				})
			}
			rows <- r
		}
	}()
	missing, i := 0, 0
	for r := range rows {
		r.waiting.Wait()
		answers := slices.DeleteFunc(r.answers, func(a string) bool { return a == "" })
		if len(answers) == len(hosts)-1 {
			line := strings.Join(answers, " ")
			missing += strings.Count(line, lost)
			fmt.Fprintf(s.Stdout, "%s -> %s\n", hosts[i].Name(), strings.ReplaceAll(line, lost, "X"))
		}
		i++
	}
	if err := echoes.Wait(); err != nil {
		return err
	} else if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	sent := len(hosts) * (len(hosts) - 1)
	fmt.Fprintln(s.Stdout, lossSummary(sent, missing))
	if missing > 0 {
		return failure{fmt.Errorf("%d of %d got no answer", missing, sent)}
	}
	return nil
}

// lost stands for a missing answer, as no host's name has it.
const lost = "\x00"

func lossSummary(sent, missing int) string {
	return fmt.Sprintf("%d of %d answered, %.3g%% lost", sent-missing, sent, 100*float64(missing)/float64(max(sent, 1)))
}

// A plainPing is "ping [-c COUNT] HOST", which the shell does itself where there is no ping.
type plainPing struct {
	to    string
	count int // zero for no end
}

func (s *Shell) plainPing(words []word) (p plainPing, ok bool) {
	if words[0].text != "ping" {
		return p, false
	}
	for i := 1; i < len(words); i++ {
		count, isCount := strings.CutPrefix(words[i].text, "-c")
		if isCount && count == "" && i+1 < len(words) {
			i++
			count = words[i].text
		}
		switch {
		case isCount:
			p.count, _ = strconv.Atoi(count)
			if p.count < 1 {
				return p, false
			}
		case p.to != "":
			return p, false
		default:
			p.to = s.hostAt(words[i].text)
			if p.to == "" {
				return p, false
			}
		}
	}
	return p, p.to != ""
}

// hostAt returns the name of the host that has a name or an address, if any does.
func (s *Shell) hostAt(text string) string {
	for _, n := range s.nodes {
		if n.Host && (text == n.Name || text == n.Addr.String()) {
			return n.Name
		}
	}
	return ""
}

func hasPing(ctx context.Context, host *node.Node) bool {
	args, err := host.Shell("command -v ping")
	if err != nil {
		return false
	}
	p, err := host.Start(ctx, exec.Command(args[0], args[1:]...))
	return err == nil && p.Wait() == nil
}

// ping sends a request each second. Requests that are in flight at Ctrl-C are not counted.
func (s *Shell) ping(ctx context.Context, from *node.Node, p plainPing) error {
	fmt.Fprintf(s.Stderr, "%s has no ping, so this is the shell's own.\n", from.Name())
	var (
		mu            sync.Mutex
		sent, missing int
	)
	echoes, sending := errgroup.WithContext(ctx)
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for seq := 1; sending.Err() == nil; seq++ {
		echoes.Go(func() error {
			states, err := s.bed.Links()
			if err != nil {
				return err
			}
			rtt, err := echo(sending, from, s.addrs[p.to], s.echoTimeout(from.Name(), p.to, states))
			mu.Lock()
			defer mu.Unlock()
			outcome := fmt.Sprintf("time=%.2f ms", rtt.Seconds()*1000)
			if errors.Is(err, errLost) {
				outcome, missing = "lost", missing+1
			} else if err != nil {
				return err
			}
			sent++
			fmt.Fprintf(s.Stdout, "%s (%v): seq=%d %s\n", p.to, s.addrs[p.to], seq, outcome)
			return nil
		})
		if seq == p.count {
			break
		}
		select {
		case <-ticker.C:
		case <-sending.Done():
		}
	}
	err := echoes.Wait()
	fmt.Fprintln(s.Stdout, lossSummary(sent, missing))
	if err == nil && ctx.Err() == nil && missing == sent {
		return failure{fmt.Errorf("%s got no answer from %s", from.Name(), p.to)}
	}
	return err
}
