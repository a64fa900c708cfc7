//go:build vm

package tcpcc

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"runtime/debug"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// The tests here play the same random script to the BPF version and to Linux's module. They
// need the modules, and a clock that repeats itself: test/vm has both.

func TestWindowsFollowLinuxs(t *testing.T) { compare(t, playLosses) }

func TestRestartsFollowLinuxs(t *testing.T) { compare(t, playRestarts) }

func TestDCTCPWithAccECNFollowsLinuxs(t *testing.T) {
	for _, implementation := range []string{Kernel, BPF} {
		h := acquire(t, Request{Name: "dctcp", Implementation: implementation})
		require.Equal(t, h.KernelName, connect(t, h.KernelName, path{accurateECN: true}).algorithm())
	}
}

const grid = 250 * time.Microsecond

func compare(t *testing.T, play func(t *testing.T, kernelName string, seed uint64) []float64) {
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // a collection would delay ACKs
	for name := range signatures {
		for seed := range uint64(2) {
			t.Run(fmt.Sprint(name, "/", seed), func(t *testing.T) {
				windows := func(implementation string) []float64 {
					h := acquire(t, Request{Name: name, Implementation: implementation})
					require.Empty(t, h.UnknownHooks)
					runtime.GC()
					return play(t, h.KernelName, seed)
				}
				// RTT samples vary by some microseconds. That is enough for two plays of Linux's own
				// Illinois to part, so any play of one version may match any of the other.
				var linux, bpf [][]float64
				for range attempts {
					linux, bpf = append(linux, windows(Kernel)), append(bpf, windows(BPF))
					if same, found := closest(linux, bpf); found {
						t.Logf("%d of %d windows are the same; plays: %d", same, len(linux[0]), len(linux))
						return
					}
				}
				t.Errorf("the windows differ\nLinux %v\nBPF   %v", linux, bpf)
			})
		}
	}
}

// closest looks for a pair of plays that stay within 3% and a segment, and counts their equal windows.
func closest(linux, bpf [][]float64) (most int, found bool) {
	near := func(want, got float64) bool { return math.Abs(got-want) <= 1+0.03*want }
	for _, want := range linux {
		for _, got := range bpf {
			if !slices.EqualFunc(want, got, near) {
				continue
			}
			same := 0
			for i := range want {
				if want[i] == got[i] {
					same++
				}
			}
			most, found = max(most, same), true
		}
	}
	return most, found
}

// playLosses returns the window after each step of a script of losses, marks, timeouts and delays.
func playLosses(t *testing.T, kernelName string, seed uint64) []float64 {
	const steps = 60
	random := rand.New(rand.NewPCG(seed, 0))
	base := time.Duration(41+40*seed) * ms
	p := connect(t, kernelName, path{rtt: base, firstWindow: 200, receiveWindow: 400, grid: grid})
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

// playRestarts plays each kind of interruption twice, in a random order. The RTT is different after each:
// longer in one turn, and shorter in the other. It returns the window and ssthresh after each step.
func playRestarts(t *testing.T, kernelName string, seed uint64) []float64 {
	const short, long = 41 * ms, 101 * ms
	p := connect(t, kernelName, path{rtt: short, firstWindow: 60, receiveWindow: 120, timeout: time.Second, grid: grid})
	p.lose()
	p.rtt = long // a real queue, as in playLosses
	p.rounds(1)

	var windows []float64
	record := func() { windows = append(windows, p.window(), float64(p.info().Snd_ssthresh)) }
	interruptions := []func(){
		func() {},
		func() { p.pause(100 * ms) },
		func() { p.pause(5 * time.Second) }, // beyond the RTO, so the stack shrinks the window
		p.timeOut,
		p.timeOutInVain,
	}
	for _, i := range rand.New(rand.NewPCG(seed, 0)).Perm(2 * len(interruptions)) {
		before, after := short, long
		if i%2 == 1 {
			before, after = long, short
		}
		p.rtt = before
		p.rounds(2)
		interruptions[i/2]()
		p.rtt = after
		for range 3 {
			p.rounds(2)
			record()
		}
		if p.window() > 8 {
			p.lose() // some algorithms show what they have measured only now
		}
		record()
	}
	return windows
}

// timeOutInVain holds a flight's ACKs until the retransmission, so that F-RTO undoes the timeout.
func (p *peer) timeOutInVain() {
	p.supply()
	late := p.flight
	p.timeOut()
	p.flight = late
	p.acknowledge(false)
	p.acknowledge(false)
	require.EqualValues(p.t, stateOpen, p.info().Ca_state, "the timeout was not undone")
}

// timeOut drops a whole flight, and waits for the retransmission.
func (p *peer) timeOut() {
	p.supply()
	p.flight = nil
	p.await()
}
