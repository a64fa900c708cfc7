package santa

import (
	"context"
	"fmt"
	"time"

	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/internal/paper/replay"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/queue/queuetest"
	"github.com/fairbed/fairbed/switches/queue/santa"
	"github.com/fairbed/fairbed/units"
)

// The sketch's columns in §6.4, and in the authors' implementation.
const papersSketch, authorsSketch = 256, 1 << 19

var (
	sketches     = []int{papersSketch, authorsSketch}
	sketchTitles = map[int]string{papersSketch: "The paper's sketch, 4 × 256", authorsSketch: "Their code's sketch, 4 × 524288"}
	roundLengths = []int{1, 2, 5, 10, 20, 30} // seconds
)

var traceDepartures = []string{
	"The queue itself runs in simulated time, on a link that is fast enough to drop nothing.",
	"§6.4's \"about 600k flows\" is read as those of 10 s: the synthetic trace starts 60,000 a second, at 3.5 Gbit/s, for a minute.",
	"The text doesn't list the rounds. They are 1 to 30 s.",
	"The claims are judged with the paper's sketch. That of the authors' implementation, which is 2048 times as wide, is drawn beside it.",
}

const sketchIsFull = "Each cell of a row counts a 256th of all new flows' packets, so some 3000 packets take every cell past the threshold of 10, and no mouse is told from a long flow after that. " +
	"No trace of 600,000 flows could avoid it. The sketch of the authors' implementation, shown beside it, does what the paper says."

// A simulation is one of §6.4.
type simulation struct {
	size    paper.Size
	columns int
	round   time.Duration
}

func simulationName(columns, seconds int) string { return fmt.Sprintf("%d/%d", columns, seconds) }

// second is shorter at the tiny size, and all times with it.
func (s simulation) second() time.Duration {
	return paper.By(s.size, time.Second, time.Second, 10*time.Millisecond)
}

// length is a little over a whole number of rounds, as those count from the first packet.
func (s simulation) length() time.Duration {
	return paper.By[time.Duration](s.size, 61, 21, 21) * s.second()
}

func newSimulation(size paper.Size, columns, seconds int) simulation {
	s := simulation{size: size, columns: columns}
	s.round = time.Duration(seconds) * s.second()
	return s
}

type computation func(context.Context, simulation, paper.Input) (paper.Data, error)

func (s simulation) point(name string, compute computation) paper.Point {
	return paper.Point{
		Name: name, Trace: true, Cost: s.length() / 3,
		Reduced: paper.By(s.size, "", "at most 21 s of the trace", "a hundredth of each time"),
		Compute: func(ctx context.Context, in paper.Input) (paper.Data, error) { return compute(ctx, s, in) },
	}
}

// simulations returns a point for each sketch and round.
func simulations(size paper.Size, compute computation) (points []paper.Point) {
	for _, columns := range sketches {
		for _, seconds := range paper.By(size, roundLengths, []int{1, 5, 10}, []int{1, 10}) {
			points = append(points, newSimulation(size, columns, seconds).point(simulationName(columns, seconds), compute))
		}
	}
	return points
}

func (s simulation) trace(in paper.Input) (replay.Trace, error) {
	return replay.Choose(in.Pcap, replay.Synthetic{FlowsPerSecond: 60_000, Duration: s.length(), Seed: in.Seed}, s.size == paper.Full)
}

// player returns Santa with the four queues of Figure 15.
func (s simulation) player(c santa.Config, seed uint64) (*replay.Player, error) {
	c.Queues, c.Columns, c.Round = 4, s.columns, s.round
	return replay.NewPlayer(switches.Link{Rate: 1000 * units.Gbps, Queue: c}, queuetest.Options{RTT: time.Millisecond, Seed: seed})
}

// play sends the trace to a Santa of each configuration. watch may set each player up.
func (s simulation) play(ctx context.Context, in paper.Input, watch func(int, *replay.Player), configs ...santa.Config) (played replay.Summary, err error) {
	trace, err := s.trace(in)
	if err != nil {
		return played, err
	}
	players := make([]*replay.Player, len(configs))
	for i, c := range configs {
		if players[i], err = s.player(c, in.Seed); err != nil {
			return played, err
		}
		watch(i, players[i])
	}
	played, err = replay.Play(ctx, trace, players...)
	// A trace that is cut at a round's end stops just short of it.
	if err == nil && played.Duration < s.round*99/100 {
		err = fmt.Errorf("%v lasts %v, which is less than a round of %v; give a longer one, or choose the points with shorter rounds", trace, played.Duration, s.round)
	}
	return played, err
}

// byRound draws what the simulations with a sketch found.
func byRound(r *paper.Results, columns int, label, key string, scale float64) paper.Series {
	s := paper.Series{Label: label, Kind: paper.Curve}
	for _, seconds := range roundLengths {
		if name := simulationName(columns, seconds); r.Has(name) {
			e := r.Value(name, key)
			s.Add(float64(seconds), paper.Estimate{Mean: e.Mean * scale, Margin: e.Margin * scale})
		}
	}
	return s
}
