package ahab

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/internal/paper/replay"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/ahab"
	"github.com/fairbed/fairbed/switches/queue/queuetest"
	"github.com/fairbed/fairbed/units"
)

// What accuracy finds for each width: percentages of all packets, and a sample of drop probabilities.
const (
	overKey, innocentKey, underKey = "over", "over_under_limit", "under"
	targetKey, approximatedKey     = "target", "approximated"
)

func widthKey(key string, width int) string { return fmt.Sprintf("%s/%d", key, width) }

// accuracy is the simulation of §VI-E.
type accuracy struct {
	key       ahab.Key
	synthetic replay.Synthetic
	// whole reads all of a capture, and not only the synthetic trace's length of it.
	whole bool
}

func (a accuracy) compute(ctx context.Context, in paper.Input) (paper.Data, error) {
	a.synthetic.Seed = in.Seed
	trace, err := replay.Choose(in.Pcap, a.synthetic, a.whole)
	if err != nil {
		return nil, err
	}
	return a.replay(ctx, trace, in.Seed)
}

func (a accuracy) replay(ctx context.Context, trace replay.Trace, seed uint64) (paper.Data, error) {
	summary, err := replay.Measure(ctx, trace)
	if err != nil {
		return nil, err
	}
	if summary.Rate() == 0 {
		return nil, fmt.Errorf("%v spans no time, so it has no rate to share; give a longer one", trace)
	}
	players, tallies := make([]*replay.Player, len(widths)), make([]tally, len(widths))
	for i, width := range widths {
		// The estimator counts a packet before any drop, so the link's rate doesn't matter.
		link := switches.Link{Rate: 100 * units.Gbps, Queue: ahab.Config{Columns: width, Key: a.key, Tau: tau}}
		if players[i], err = replay.NewPlayer(link, queuetest.Options{RTT: rtt, Seed: seed}); err != nil {
			return nil, err
		}
	}
	exact, random := newTruth(summary.Rate()), rand.New(rand.NewPCG(seed, 0))
	played, err := trace.Each(ctx, func(p replay.Packet) bool {
		user := p.Flow
		if a.key == ahab.ByPair {
			user = queue.FlowKey{Src: user.Src, Dst: user.Dst}
		}
		rate := exact.add(p.At, user, p.Size)
		for i, player := range players {
			// Without a limit no packet is dropped, whatever the estimate.
			player.Feed(p)
			if !math.IsInf(exact.limit, 1) {
				estimate := player.Values("normalised estimate", p.Flow)[0] * float64(units.Mbps)
				tallies[i].add(dropProbability(exact.limit, rate), dropProbability(exact.limit, estimate), random)
			}
		}
		return true
	})
	data := paper.Data{}
	for i, t := range tallies {
		for key, packets := range map[string]int{overKey: t.over, innocentKey: t.innocent, underKey: t.under} {
			data[widthKey(key, widths[i])] = []float64{100 * float64(packets) / float64(played.Packets)}
		}
		data[widthKey(targetKey, widths[i])], data[widthKey(approximatedKey, widths[i])] = t.targets, t.approximations
	}
	return data, err
}

// dropProbability is Equation 3.
func dropProbability(limit, rate float64) float64 { return 1 - min(1, limit/rate) }

// A tally counts the packets whose drop probability is off, and keeps an even sample of those that have one.
type tally struct {
	over, innocent, under   int
	atRisk                  int
	targets, approximations []float64
}

func (t *tally) add(target, approximated float64, random *rand.Rand) {
	const point, sampleSize = 0.01, 1000
	switch {
	case target == 0 && approximated == 0:
		return
	case approximated > target+point:
		t.over++
		if target == 0 {
			t.innocent++
		}
	case approximated < target-point:
		t.under++
	}
	t.atRisk++
	if t.atRisk <= sampleSize {
		t.targets, t.approximations = append(t.targets, target), append(t.approximations, approximated)
	} else if i := random.IntN(t.atRisk); i < sampleSize {
		t.targets[i], t.approximations[i] = target, approximated
	}
}

// truth has a filter of Equation 4 for each user, and the fair limit of Equation 2
// as of the last epoch's end. Rates are in bits a second, and as of that time too.
type truth struct {
	capacity, limit float64
	epoch           time.Duration
	places          map[queue.FlowKey]int
	users           []queue.FlowKey
	rates           []float64
}

func newTruth(capacity units.Rate) *truth {
	return &truth{capacity: float64(capacity), limit: math.Inf(1), places: map[queue.FlowKey]int{}}
}

func decay(d time.Duration) float64 { return math.Exp(-float64(d) / float64(tau)) }

// add counts a packet, and returns its user's rate now.
func (t *truth) add(now time.Duration, user queue.FlowKey, size units.Size) float64 {
	if epoch := now.Truncate(tau / 4); epoch > t.epoch {
		t.endEpoch(epoch)
	}
	i, ok := t.places[user]
	if !ok {
		i = len(t.users)
		t.places[user], t.users, t.rates = i, append(t.users, user), append(t.rates, 0)
	}
	left := decay(now - t.epoch)
	t.rates[i] += float64(units.RateOf(size, tau)) / left
	return t.rates[i] * left
}

func (t *truth) endEpoch(at time.Duration) {
	// A user is forgotten at under a thousandth of what the least packet adds.
	const silent = 100
	left := decay(at - t.epoch)
	for i := len(t.rates) - 1; i >= 0; i-- {
		t.rates[i] *= left
		if t.rates[i] < silent {
			gone, last := t.users[i], len(t.rates)-1
			t.users[i], t.rates[i], t.places[t.users[last]] = t.users[last], t.rates[last], i
			t.users, t.rates = t.users[:last], t.rates[:last]
			delete(t.places, gone)
		}
	}
	t.epoch, t.limit = at, fairLimit(t.rates, t.capacity)
}

// fairLimit solves Equation 2. Each pass shares what the users under the limit leave among the rest.
func fairLimit(rates []float64, capacity float64) float64 {
	for limit := 0.0; ; {
		left, limited := capacity, 0.0
		for _, rate := range rates {
			if rate > limit {
				limited++
			} else {
				left -= rate
			}
		}
		if limited == 0 {
			return math.Inf(1)
		}
		if left/limited <= limit {
			return limit
		}
		limit = left / limited
	}
}
