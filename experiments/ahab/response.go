package ahab

import (
	"context"
	"math"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/queue/queuetest"
	"github.com/fairbed/fairbed/units"
)

// stairSamples is the milliseconds between changes. The paper's longest time is 234.
const stairSamples = 300

// A response is the flows of Figure 8 in simulated time, averaged over trials.
type response struct {
	queue  string
	trials int
}

// changeKey names the throughput of a flow that stays, as a part of the capacity, in
// each millisecond after the change to a stair.
func changeKey(change int) string { return "change" + strconv.Itoa(change) }

func (r response) compute(ctx context.Context, in paper.Input) (paper.Data, error) {
	sums := make([][stairSamples]float64, len(stairs))
	random := rand.New(rand.NewPCG(in.Seed, 0))
	for range r.trials {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := r.addTrial(sums, random); err != nil {
			return nil, err
		}
	}
	data := paper.Data{}
	for change := 1; change < len(stairs); change++ {
		data[changeKey(change)] = sums[change][:]
	}
	return data, nil
}

func (r response) addTrial(sums [][stairSamples]float64, random *rand.Rand) error {
	link := switches.Link{Rate: stairsRate * headroom, Queue: enforcer(r.queue, tau)}
	h, err := queuetest.New(link, queuetest.Options{RTT: rtt, Seed: random.Uint64()})
	if err != nil {
		return err
	}
	// The changes fall anywhere in an epoch.
	start, gap := time.Duration(random.Int64N(int64(tau))), stairsRate.Time(units.FullFrame)
	const senders = 4
	h.OnDeliver = func(e queuetest.Event) {
		sample := int((e.At - start) / ms)
		stair := sample / stairSamples
		if stair == 0 || stair >= len(stairs) {
			return
		}
		staying := min(stairs[stair-1], stairs[stair])
		for flow := range staying {
			if e.Flow == queuetest.UDPFlow(flow) {
				sums[stair][sample%stairSamples] += float64(gap) / float64(ms) / float64(staying*r.trials)
			}
		}
	}
	// The senders take turns, evenly spaced.
	order := random.Perm(senders)
	for turn := 0; ; turn++ {
		at := gap * time.Duration(turn) / senders
		stair := int(at / (stairSamples * ms))
		h.Advance(start + at - h.Now())
		if stair == len(stairs) {
			return nil
		}
		if flow := order[turn%senders]; flow < stairs[stair] {
			h.Send(queuetest.Packet{Flow: queuetest.UDPFlow(flow)})
		}
	}
}

// arrived reports whether a part of the capacity has come within 10% of the fair
// share after a change, or gone past it.
func arrived(part float64, change int) bool {
	if stairs[change] > stairs[change-1] {
		return part*float64(stairs[change]) <= 1+fairOff
	}
	return part*float64(stairs[change]) >= 1-fairOff
}

// arrival returns the milliseconds until a throughput has first [arrived].
func arrival(throughput []float64, change int) float64 {
	if len(throughput) == 0 {
		return math.NaN()
	}
	for i, part := range throughput {
		if arrived(part, change) {
			return float64(i) + 0.5
		}
	}
	return math.Inf(1)
}

// settling returns the milliseconds until a throughput is within 10% of the fair share for good.
func settling(throughput []float64, change int) float64 {
	if len(throughput) == 0 {
		return math.NaN()
	}
	at := math.Inf(1)
	for i := len(throughput) - 1; i >= 0 && math.Abs(throughput[i]*float64(stairs[change])-1) <= fairOff; i-- {
		at = float64(i) + 0.5
	}
	return at
}
