// Package conformance is the suite of live tests that every back end passes.
//
// Its rates are low and its bands wide, so that a noisy machine doesn't fail it and a broken
// back end does.
package conformance

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/testbed"
	"github.com/fairbed/fairbed/testbed/testbedtest"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

const (
	rate    = 4 * units.Mbps
	rtt     = 60 * time.Millisecond
	packets = 40
)

// Options adapt the suite to a back end.
type Options struct {
	// Stopped, if set, is called once the testbed is closed, to check what only the back end's
	// own tests can: that a remote program or a container has gone, say.
	Stopped func(t *testing.T)
}

// Run runs the suite, in about five seconds, on one testbed whose queue is a FIFO. No other test
// may run beside it, as it counts the process's descriptors and children.
func Run(t *testing.T, b switches.BackEnd, o Options) {
	testbedtest.Require(t)
	before := openResources(t)
	bed, err := testbed.Start(t.Context(), topologies.Dumbbell{Rate: rate, RTT: rtt, Buffer: units.Packets(packets)}, testbed.Options{Switch: b})
	require.NoError(t, err)
	defer bed.Close()

	t.Run("a hashed transfer arrives whole", func(t *testing.T) { Transfer(t, bed, 200*units.KB) })
	t.Run("an idle link adds no delay", func(t *testing.T) {
		Try(t, func(t testing.TB) { idle(t, bed, b.Name()) })
	})
	t.Run("an overloaded link keeps its rate and its buffer", func(t *testing.T) {
		Try(t, func(t testing.TB) { overload(t, bed) })
	})
	t.Run("nothing is left", func(t *testing.T) {
		require.NoError(t, bed.Close())
		assert.EventuallyWithT(t, func(c *assert.CollectT) {
			assert.Subset(c, before, openResources(c))
		}, 20*time.Second, 20*time.Millisecond)
		if o.Stopped != nil {
			o.Stopped(t)
		}
	})
}

// Transfer sends random bytes over TCP from h1 to r1, and checks their hash.
func Transfer(t testing.TB, bed *testbed.Testbed, size units.Size) {
	t.Helper()
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data) // never fails
	from, err := bed.Host("h1")
	require.NoError(t, err)
	to, err := bed.Host("r1")
	require.NoError(t, err)
	listener, err := to.Listen(t.Context(), "tcp", ":0")
	require.NoError(t, err)
	defer listener.Close()
	_, port, err := net.SplitHostPort(listener.Addr().String())
	require.NoError(t, err)

	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	sender, err := from.Dial(ctx, "tcp", "r1:"+port)
	require.NoError(t, err)
	defer context.AfterFunc(ctx, func() { listener.Close() })()
	sent := make(chan error, 1)
	go func() {
		_, err := io.Copy(sender, bytes.NewReader(data))
		sent <- errors.Join(err, sender.Close())
	}()
	receiver, err := listener.Accept()
	require.NoError(t, err)
	defer receiver.Close()
	require.NoError(t, receiver.SetDeadline(time.Now().Add(time.Minute)))
	got, err := io.ReadAll(receiver)
	require.NoError(t, err)
	require.NoError(t, <-sent)
	assert.Equal(t, sha256.Sum256(data), sha256.Sum256(got))
}

func idle(t testing.TB, bed *testbed.Testbed, name string) {
	res := Measure(t, bed, testbed.Traffic{Duration: time.Second, Flows: []hosts.Flow{{CCA: "reno", Rate: rate / 8}}})
	assert.Equal(t, name, res.Switch)
	minRTT := res.Flows[0].RTTMin.Duration()
	assert.GreaterOrEqual(t, minRTT, rtt-time.Millisecond)
	assert.Less(t, minRTT, rtt*3/2)
	assert.Positive(t, res.Flows[0].Goodput)
}

func overload(t testing.TB, bed *testbed.Testbed) {
	res := Measure(t, bed, testbed.Traffic{Duration: 2 * time.Second, Warmup: 500 * time.Millisecond, Flows: []hosts.Flow{hosts.UDP(2*rate, 1)}})
	link, flow := res.Links[0], res.Flows[0]
	// A stall of the machine touches few of the intervals, and so not their median.
	var throughputs, backlogs, delays []float64
	var drops int64
	for _, s := range res.Series.Links {
		if s.Link != link.Name {
			continue
		}
		drops += s.Drops
		if s.Time > res.Warmup {
			throughputs = append(throughputs, float64(s.Throughput))
			backlogs = append(backlogs, float64(s.Queue))
			delays = append(delays, float64(s.QueueDelayMean))
		}
	}
	assert.InEpsilon(t, float64(rate), median(throughputs), 0.15, "throughput")
	assert.Less(t, link.Utilization, 1.15)
	assert.InEpsilon(t, float64(packets*units.FullFrame), median(backlogs), 0.25, "backlog")
	assert.InEpsilon(t, float64(results.InMillis(rate.Time(packets*units.FullFrame))), median(delays), 0.3, "queueing delay")
	assert.Greater(t, link.QueueMax, packets*units.FullFrame*3/4)
	assert.InDelta(t, 0.5, flow.Loss, 0.25)
	assert.Equal(t, link.Drops, drops)
	// Other traffic, such as the end of an earlier connection, may be dropped too.
	assert.InDelta(t, link.Drops, flow.Drops, 5)
}

func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}

// openResources lists this process's namespaces, sockets and children.
func openResources(t require.TestingT) (list []string) {
	descriptors, err := filepath.Glob("/proc/self/fd/*")
	require.NoError(t, err)
	for _, path := range descriptors {
		if target, _ := os.Readlink(path); strings.HasPrefix(target, "net:") || strings.HasPrefix(target, "socket:") {
			list = append(list, target)
		}
	}
	threads, err := filepath.Glob("/proc/self/task/*/children")
	require.NoError(t, err)
	for _, path := range threads {
		children, _ := os.ReadFile(path) // the thread may have ended
		for pid := range strings.FieldsSeq(string(children)) {
			list = append(list, "process "+pid)
		}
	}
	return list
}
