package vivace

import (
	"math"
	"time"
)

// The constants of the utility, x^t − b·x·(RTT gradient) − c·x·(loss rate) (section 3.1).
const (
	rateExponent = 0.9   // t
	latencyCost  = 900   // b
	lossCost     = 11.35 // c
)

const (
	// An interval lasts until it has minSamples RTTs of its own packets, which
	// takes a round trip and a little more.
	minSamples = 4
	// minInterval is twenty of the sender's wake-ups. In less, their timing would
	// blur a rate by more than a probe changes it.
	minInterval = 5 * time.Millisecond
	// startingRise is the rise of the RTT over an interval that slow start overlooks.
	startingRise = time.Millisecond
)

// An interval is a monitor interval: a run of packets at one rate.
type interval struct {
	rate       float64
	start, end time.Duration
	first      int64
	sent, lost int64
	rtts       regression // seconds, against the packet's place in the interval
}

func (in *interval) longEnough(now, minRTT time.Duration) bool {
	return in.rtts.n >= minSamples && now-in.start >= max(minRTT, minInterval)
}

// settled reports whether the fate of each packet is known.
func (in *interval) settled() bool { return int64(in.rtts.n)+in.lost == in.sent }

func (in *interval) utility(starting bool) float64 {
	length := (in.end - in.start).Seconds()
	x, loss := float64(in.sent)*megabitsInPacket/length, float64(in.lost)/float64(in.sent)
	gradient := in.rtts.slope() / gap(in.rate).Seconds()
	// A gradient within the samples' own scatter is noise, and a falling RTT earns nothing.
	if gradient <= in.rtts.scatter()/in.rtts.meanY || starting && gradient*length < startingRise.Seconds() {
		gradient = 0
	}
	return math.Pow(x, rateExponent) - latencyCost*x*gradient - lossCost*x*loss
}

// A regression fits a line to points by least squares, without keeping them.
type regression struct {
	n, meanX, meanY float64
	xx, xy, yy      float64 // sums of products of distances from the means
}

func (r *regression) add(x, y float64) {
	r.n++
	dx, dy := x-r.meanX, y-r.meanY
	r.meanX, r.meanY = r.meanX+dx/r.n, r.meanY+dy/r.n
	r.xx, r.xy, r.yy = r.xx+dx*(x-r.meanX), r.xy+dx*(y-r.meanY), r.yy+dy*(y-r.meanY)
}

// slope needs two different x.
func (r *regression) slope() float64 { return r.xy / r.xx }

// scatter is the root mean square of the points' distances from the line.
func (r *regression) scatter() float64 { return math.Sqrt(max(r.yy-r.slope()*r.xy, 0) / r.n) }
