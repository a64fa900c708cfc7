//go:build vm

package tcpcc

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"runtime/debug"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// TestWindowsFollowLinuxs plays the same random script of losses, marks, timeouts
// and delays to the BPF version and to Linux's module. It needs the modules, and
// a clock that repeats itself: test/vm has both.
func TestWindowsFollowLinuxs(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // a collection would delay ACKs
	for name := range signatures {
		for seed := range uint64(2) {
			t.Run(fmt.Sprint(name, "/", seed), func(t *testing.T) {
				want := play(t, Request{Name: name, Implementation: Kernel}, seed)
				got := play(t, Request{Name: name, Implementation: BPF}, seed)
				same := 0
				for i := range want {
					// The two read the clock some microseconds apart.
					require.InDelta(t, want[i], got[i], 1+0.03*want[i], "step %d\nLinux %v\nBPF   %v", i, want, got)
					if want[i] == got[i] {
						same++
					}
				}
				t.Logf("%d of %d windows are the same", same, len(want))
			})
		}
	}
}

// play returns the window after each step of the script.
func play(t *testing.T, r Request, seed uint64) []float64 {
	const steps = 60
	runtime.GC()
	random := rand.New(rand.NewPCG(seed, 0))
	base := time.Duration(41+40*seed) * ms
	p := connect(t, acquire(t, r).KernelName, path{rtt: base, firstWindow: 200, receiveWindow: 400, grid: 250 * time.Microsecond})
	p.lose()
	// Without one real queue, Illinois would steer by microseconds of noise.
	p.rtt = 2 * base
	p.rounds(1)
	p.rtt = base

	var windows []float64
	for range steps {
		// Three duplicate ACKs need a window of some size.
		switch action := random.IntN(30); {
		case action < 3 && p.window() > 8:
			p.lose()
		case action < 5 && p.window() > 8:
			p.mark()
		case action == 5:
			p.timeOut()
		case action < 10:
			p.rtt = base
		case action < 14:
			p.rtt += 12 * ms
		}
		p.rounds(2)
		windows = append(windows, p.window())
	}
	return windows
}

// timeOut drops a whole flight, and waits for the retransmission.
func (p *peer) timeOut() {
	p.supply()
	p.flight = nil
	p.await()
}
