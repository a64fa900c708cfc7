package tcpcc

import (
	"flag"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

var implementation = flag.String("implementation", BPF,
	"whose signatures to test; make test-linux gives kernel, to show that they are Linux's too")

const ms = time.Millisecond

// A signature is a script, and the figures that an algorithm must give under it.
type signature struct {
	path
	script func(p *peer, c *checks)
}

// A script gives the same figures every time, unless the machine stalls: to an
// algorithm that reads the clock, that is a queue. It may then be played again.
const attempts = 5

// The paths of delay-based algorithms are long, so that a late ACK matters little.
var signatures = map[string]signature{
	"vegas": {path{rtt: 300 * ms, firstWindow: 10}, func(p *peer, c *checks) {
		p.rounds(2)
		p.rtt = 450 * ms
		p.rounds(3)
		c.unlikeReno("window after a queue ends slow start", p.window(), 45, 65)
		c.likeReno("back-off", p.lose(), 0.48, 0.5)
		p.rounds(1)
		c.unlikeReno("growth with a long queue", p.rounds(4), -1, -0.5)
		p.rtt = 300*ms + time.Duration(3.2/p.window()*float64(300*ms))
		p.rounds(2)
		c.unlikeReno("growth with three segments queued", p.rounds(4), -0.25, 0.25)
		p.rtt = 300 * ms
		p.rounds(1)
		c.likeReno("growth with no queue", p.rounds(4), 0.75, 1)
	}},
	"bic": {path{rtt: 20 * ms, firstWindow: 400}, func(p *peer, c *checks) {
		c.unlikeReno("back-off", p.lose(), 0.79, 0.8)
		c.unlikeReno("growth far below the last maximum", p.rounds(1), 26, 33)
		p.rounds(14)
		c.unlikeReno("window after the search", p.window(), 390, 400)
		c.unlikeReno("growth on the plateau", p.rounds(10), 0.2, 0.5)
		p.rounds(25)
		c.unlikeReno("growth far above the last maximum", p.rounds(2), 26, 33)
	}},
	"htcp": {path{rtt: 200 * ms, firstWindow: 400, receiveWindow: 10}, func(p *peer, c *checks) {
		p.rounds(1)
		c.likeReno("back-off at the first loss", p.lose(), 0.5, 0.5)
		c.unlikeReno("back-off with no queue", p.lose(), 0.75, 0.8)
		for p.rtt < 300*ms {
			p.rtt += 12500 * time.Microsecond // H-TCP ignores a sudden rise
			p.rounds(1)
		}
		c.unlikeReno("back-off with half an RTT of queue", p.lose(), 0.6, 0.72)
		p.rtt, p.receiveWindow = 200*ms, 0
		start := time.Now()
		p.rounds(1)
		c.likeReno("growth in the first second", p.rounds(3), 0.6, 2.4)
		for time.Since(start) < 2*time.Second {
			p.rounds(1)
		}
		c.unlikeReno("growth after two seconds", p.rounds(2), 9, 30)
		c.likeReno("back-off after a change of rate", p.lose(), 0.49, 0.5)
	}},
	"highspeed": {path{rtt: 20 * ms, firstWindow: 1000}, func(p *peer, c *checks) {
		c.likeReno("back-off from slow start", p.lose(), 0.5, 0.5)
		c.unlikeReno("growth at 500 segments", p.rounds(8), 5.7, 6.3)
		c.unlikeReno("back-off at 550 segments", p.lose(), 0.645, 0.66)
	}},
	"scalable": {path{rtt: 20 * ms, firstWindow: 800}, func(p *peer, c *checks) {
		c.unlikeReno("back-off", p.lose(), 0.875, 0.875)
		c.unlikeReno("growth as a share of the window", p.rounds(4)/p.window(), 0.009, 0.011)
	}},
	"hybla": {path{rtt: 100 * ms, firstWindow: 10}, func(p *peer, c *checks) {
		first := p.window()
		c.unlikeReno("first window", first, 4, 5)
		p.rounds(1)
		c.unlikeReno("slow start's factor", p.window()/first, 16, 32)
		c.likeReno("back-off", p.lose(), 0.48, 0.5)
		c.unlikeReno("growth", p.rounds(4), 13, 25)
	}},
	"illinois": {path{rtt: 50 * ms, firstWindow: 64}, func(p *peer, c *checks) {
		p.rounds(1)
		p.rtt = 650 * ms
		p.rounds(2)
		c.likeReno("back-off with a full queue", p.lose(), 0.5, 0.5)
		c.unlikeReno("growth with a full queue", p.rounds(5), 0.1, 0.5)
		p.rtt = 50 * ms
		p.rounds(8)
		c.unlikeReno("growth with no queue", p.rounds(8), 4, 10.5)
		c.unlikeReno("back-off with no queue", p.lose(), 0.87, 0.885)
	}},
	"veno": {path{rtt: 200 * ms, firstWindow: 8}, func(p *peer, c *checks) {
		p.rounds(1)
		c.unlikeReno("back-off with no queue", p.lose(), 0.75, 0.8)
		c.likeReno("growth with no queue", p.rounds(4), 0.75, 1.25)
		p.rtt = 350 * ms
		c.unlikeReno("growth with a queue", p.rounds(10), 0.3, 0.6)
		c.likeReno("back-off with a queue", p.lose(), 0.45, 0.5)
	}},
	// The receiver's window sets the rate, so that it has nothing to do with the sender's.
	"westwood": {path{rtt: 100 * ms, firstWindow: 400, receiveWindow: 80}, func(p *peer, c *checks) {
		p.rounds(1)
		p.rtt = 200 * ms
		p.rounds(30)
		c.unlikeReno("segments after a loss, with 40 in the pipe and 40 queued", p.lose()*400, 34, 48)
	}},
	"yeah": {path{rtt: 300 * ms, firstWindow: 400}, func(p *peer, c *checks) {
		c.unlikeReno("back-off with no queue", p.lose(), 0.875, 0.875)
		c.unlikeReno("growth with no queue, as a share of the window", p.rounds(4)/p.window(), 0.007, 0.011)
		before := p.window()
		p.rtt = 450 * ms
		p.rounds(2)
		c.unlikeReno("decongestion with a third of the window queued", p.window()/before, 0.6, 0.72)
	}},
	"dctcp": {path{rtt: 10 * ms, firstWindow: 400}, func(p *peer, c *checks) {
		c.likeReno("echoes of a mark", count(p.echoed(ce)), 1, 1)
		c.unlikeReno("echoes once marks stop", count(p.echoed(ect0)), 0, 0)
		c.likeReno("back-off at the first mark", p.mark(), 0.5, 0.57)
		p.rounds(20)
		c.unlikeReno("back-off after 20 rounds unmarked", p.mark(), 0.86, 0.89)
		p.rounds(60)
		for range int(p.window()) * 4 {
			p.acknowledge(true)
		}
		p.rounds(2)
		c.unlikeReno("back-off after a few rounds all marked", p.mark(), 0.85, 0.92)
		c.likeReno("back-off on loss", p.lose(), 0.48, 0.5)
	}},
}

func count(happened bool) float64 {
	if happened {
		return 1
	}
	return 0
}

// checks judges a script's figures for an algorithm, or for Reno in its place.
type checks struct {
	reno     bool
	log      []string
	failures []string
}

// unlikeReno wants the figure in the band, and Reno's outside it.
func (c *checks) unlikeReno(what string, got, low, high float64) {
	c.record(what, got, low, high, !c.reno)
}

// likeReno wants the figure in the band. It is no test of whose code runs.
func (c *checks) likeReno(what string, got, low, high float64) {
	if !c.reno {
		c.record(what, got, low, high, true)
	}
}

func (c *checks) record(what string, got, low, high float64, wantInside bool) {
	line := fmt.Sprintf("%s: %.4g, where the signature has %g to %g", what, got, low, high)
	c.log = append(c.log, line)
	if inside := low <= got && got <= high; inside != wantInside {
		c.failures = append(c.failures, line)
	}
}

func (s signature) test(t *testing.T, r Request) {
	h := acquire(t, r)
	for attempt := 1; ; attempt++ {
		c := checks{reno: r.Name == "reno"}
		p := connect(t, h.KernelName, s.path)
		assert.Equal(t, h.KernelName, p.algorithm())
		s.script(p, &c)
		t.Log(strings.Join(c.log, "\n"))
		if len(c.failures) == 0 || attempt == attempts {
			assert.Empty(t, c.failures)
			return
		}
	}
}

func TestSignatures(t *testing.T) {
	// The scripts mostly sleep, so more run at once than t.Parallel would allow.
	var all sync.WaitGroup
	for name, s := range signatures {
		all.Go(func() {
			t.Run(name, func(t *testing.T) { s.test(t, Request{Name: name, Implementation: *implementation}) })
		})
		all.Go(func() {
			t.Run("reno is not "+name, func(t *testing.T) { s.test(t, Request{Name: "reno"}) })
		})
	}
	all.Wait()
}

func TestEveryObjectHasASignature(t *testing.T) {
	for _, a := range catalogue {
		_, embedded := embeddedObject(a.name)
		_, tested := signatures[a.name]
		assert.Equal(t, embedded, tested, a.name)
	}
}

func TestDCTCPWithoutECNDoesNotPassForDCTCP(t *testing.T) {
	h := acquire(t, Request{Name: "dctcp", Implementation: *implementation})
	p := connect(t, h.KernelName, path{noECN: true})
	assert.Contains(t, p.algorithm(), "reno")
}
