package santa

import (
	"context"
	"math"
	"time"

	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/internal/paper/replay"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/santa"
)

// The keys of what the simulations find.
const (
	eachRoundKey, eachSecondKey = "flushed_each_round", "flushed_each_second"
	prunedKey, keptKey          = "pruned", "kept"
	mistakenKey, filteredKey    = "mistaken", "filtered"
)

// collisions finds the percentage of packets for which the Queue Delay structure had no cell.
func collisions(ctx context.Context, s simulation, in paper.Input) (paper.Data, error) {
	var players [2]*replay.Player
	played, err := s.play(ctx, in, func(i int, p *replay.Player) { players[i] = p },
		santa.Config{Flush: s.round, Idle: 10 * s.second()}, santa.Config{Flush: s.second(), Idle: 10 * s.second()})
	if err != nil {
		return nil, err
	}
	percent := func(p *replay.Player) []float64 {
		return []float64{100 * p.Value("unmeasured", "") / float64(played.Packets)}
	}
	return paper.Data{eachRoundKey: percent(players[0]), eachSecondKey: percent(players[1])}, nil
}

// entries finds the most that the Q-Assign table holds at a round's end, with and without its timeout.
func entries(ctx context.Context, s simulation, in paper.Input) (paper.Data, error) {
	const room = 1 << 22 // the most that Santa allows
	most := [2]float64{math.NaN(), math.NaN()}
	_, err := s.play(ctx, in, func(i int, p *replay.Player) {
		p.Tick, p.OnTick = s.second()/2, func() {
			if p.Now() <= s.round {
				return
			}
			// A queue's weight is its flows in the table, or 1 if it has none.
			var flows float64
			for _, q := range []string{"Q1", "Q2", "Q3", "Q4"} {
				flows += p.Value("weight", q)
			}
			if !(flows <= most[i]) {
				most[i] = flows
			}
		}
	}, santa.Config{Table: room, Flush: s.second(), Idle: 10 * s.second()}, santa.Config{Table: room, Flush: s.second(), Idle: time.Hour})
	return paper.Data{prunedKey: most[:1], keptKey: most[1:]}, err
}

// mice finds, for the first round, the percentage of mice that the sketch took for long
// flows, and the percentage of all flows that it kept in the mice queue.
func mice(ctx context.Context, s simulation, in paper.Input) (paper.Data, error) {
	const threshold = 10
	type count struct {
		packets  int
		assigned bool
	}
	trace, err := s.trace(in)
	if err != nil {
		return nil, err
	}
	p, err := s.player(santa.Config{}, in.Seed)
	if err != nil {
		return nil, err
	}
	flows := map[queue.FlowKey]count{}
	p.OnSent = func(packet replay.Packet) {
		c := flows[packet.Flow]
		c.packets++
		c.assigned = c.assigned || p.Values("assignment", packet.Flow)[0] > 0
		flows[packet.Flow] = c
	}
	if _, err := replay.Play(ctx, replay.Head(trace, s.round), p); err != nil {
		return nil, err
	}
	var mice, filtered float64
	for _, c := range flows {
		if c.packets <= threshold {
			mice++
		}
		if !c.assigned {
			filtered++
		}
	}
	// The sketch never counts too few, so only a mouse is filtered.
	return paper.Data{mistakenKey: {100 * (mice - filtered) / mice}, filteredKey: {100 * filtered / float64(len(flows))}}, nil
}
