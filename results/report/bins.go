package report

import (
	"math"
	"slices"
	"strconv"

	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/results"
)

// maxBins is about the most points that a line of one column's width can show clearly.
const maxBins = 150

// bins cut a run's time into equal parts, each a whole number of samples long.
// A plot shows the mean in each. Unlike a moving average, that moves nothing in
// time and keeps the area under a line.
type bins struct {
	interval, width, end float64
	samples, n           int
}

func binsOf(r *results.Result) bins {
	b := bins{interval: float64(r.Interval), end: float64(r.Duration)}
	if !stats.Finite(b.end) || b.end <= 0 {
		b.end = 1
	}
	if !stats.Finite(b.interval) || b.interval < b.end/1e9 {
		b.interval = b.end / maxBins
	}
	b = b.of(1)
	for b.n > maxBins {
		b = b.wider()
	}
	return b
}

// of returns bins of so many samples each.
func (b bins) of(samples int) bins {
	b.samples, b.width = samples, float64(samples)*b.interval
	// A very short last bin joins the bin before it.
	b.n = max(int(math.Ceil((b.end-b.interval/2)/b.width)), 1)
	return b
}

// wider returns the next in the series of 1, 2, 5, 10, 20 and so on samples to a bin.
func (b bins) wider() bins {
	if strconv.Itoa(b.samples)[0] == '2' {
		return b.of(b.samples / 2 * 5)
	}
	return b.of(b.samples * 2)
}

// index returns the bin of the sample that ends at t.
func (b bins) index(t results.Seconds) int {
	return min(max(int((float64(t)-b.interval/2)/b.width), 0), b.n-1)
}

// start returns when the sample that ends at t began, given the end of the previous sample.
func (b bins) start(t, previous results.Seconds) results.Seconds {
	if float64(t-previous) < 1.9*b.interval {
		return previous
	}
	return t - results.Seconds(b.interval)
}

// bounds returns the start and the end of bin i.
func (b bins) bounds(i int) (from, to float64) {
	if i == b.n-1 {
		return float64(i) * b.width, b.end
	}
	return float64(i) * b.width, float64(i+1) * b.width
}

func (b bins) centres() []float64 {
	x := make([]float64, b.n)
	for i := range x {
		from, to := b.bounds(i)
		x[i] = (from + to) / 2
	}
	return x
}

// steps returns a line that holds each value for the whole of its bin.
func (b bins) steps(values []float64) (x, y []float64) {
	for i, v := range values {
		from, to := b.bounds(i)
		x, y = append(x, from, to), append(y, v, v)
	}
	return x, y
}

// note tells the reader what a point is.
func (b bins) note() string { return "Means over " + brief(b.width) + " s." }

// A track gathers the weighted mean of one quantity in each bin.
type track []weightedSum

type weightedSum struct{ sum, weight float64 }

func (b bins) tracks(n int) []track {
	tracks := make([]track, n)
	for i := range tracks {
		tracks[i] = make(track, b.n)
	}
	return tracks
}

func (t track) add(bin int, value, weight float64) {
	if weight > 0 && stats.Finite(value) {
		t[bin].sum += value * weight
		t[bin].weight += weight
	}
}

// means is NaN where there was no sample.
func (t track) means() []float64 {
	return stats.Each(t, func(bin weightedSum) float64 { return bin.sum / bin.weight })
}

// A spread is several tracks in one.
type spread struct {
	mean, low, high []float64
	// tracks counts the tracks that had any sample.
	tracks int
}

// spreadOf combines the chosen tracks. In each bin it leaves out the tracks with no sample.
func (b bins) spreadOf(tracks []track, chosen []int) spread {
	s := spread{low: slices.Repeat([]float64{math.Inf(1)}, b.n), high: slices.Repeat([]float64{math.Inf(-1)}, b.n)}
	all := make(track, b.n)
	for _, c := range chosen {
		sampled := 0
		for i, bin := range tracks[c] {
			if bin.weight > 0 {
				mean := bin.sum / bin.weight
				all.add(i, mean, bin.weight)
				s.low[i], s.high[i], sampled = min(s.low[i], mean), max(s.high[i], mean), 1
			}
		}
		s.tracks += sampled
	}
	s.mean = all.means()
	return s
}

// totalOf adds up the chosen tracks, whose weights must be seconds. It is NaN in
// the bins in which none has a sample.
func (b bins) totalOf(tracks []track, chosen []int) []float64 {
	totals := make([]float64, b.n)
	for i := range totals {
		sum, sampled := 0.0, false
		for _, c := range chosen {
			sum, sampled = sum+tracks[c][i].sum, sampled || tracks[c][i].weight > 0
		}
		from, to := b.bounds(i)
		totals[i] = sum / (to - from)
		if !sampled {
			totals[i] = math.NaN()
		}
	}
	return totals
}
