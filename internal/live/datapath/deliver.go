package datapath

import (
	"math"
	"math/bits"
	"time"

	"github.com/fairbed/fairbed/internal/model/packet"
	"github.com/fairbed/fairbed/switches/userspace"
)

const (
	// A merged frame draws one ACK, and congestion controls that get few ACKs in a round
	// behave differently: Vegas becomes Reno. So a frame holds at most its flow's window
	// divided by this number.
	windowDivisor = 16
	// framesPerSecond is how many frames of data the tuned path delivers before it
	// begins to merge: 300 Mbit/s of full frames.
	framesPerSecond = 25_000
	// loadPeriod is the time over which the load is measured.
	loadPeriod = 10 * time.Millisecond

	// A wake-up costs more than a packet, so two deliveries are at least a gap apart. The gap is
	// a tenth of the lateness that the verdict allows, or a quarter when the tuned path
	// is busy. A packet that follows a pause is not held back.
	//
	// The long gap changes the results of flows that time their ACKs, such as BBR and Vegas.
	// So they get it only under a load that is merged, of which the verdict warns.
	shortGap, longGap = 100 * time.Microsecond, 250 * time.Microsecond
)

// delivery is the state of the switch's output.
type delivery struct {
	txWorkers
	lastDelivery time.Duration
	// adapt sets gap and maxMerge from the load. maxMerge is the most segments in one frame.
	gap      time.Duration
	maxMerge int
	// load counts the segments of data since the model time loadSince.
	load      int
	loadSince time.Duration
}

// A mergedFrame is one or more segments that are delivered as one frame.
type mergedFrame struct {
	whole     packet.Segment // spans all of segments
	segments  packet.List
	delivered time.Duration
}

// maxMergeFor returns how many segments one frame may hold, if its flow has the given number
// outstanding. Pairs are allowed early, since a receiver mostly sends one ACK for two segments anyway.
func maxMergeFor(outstanding int) uint16 {
	if outstanding < windowDivisor {
		return 1
	}
	return uint16(min(max(outstanding/windowDivisor, 2), math.MaxUint16))
}

// adapt sets the gap and the merging for the load of the last period.
func (s *Switch) adapt() {
	elapsed := s.model.Now() - s.loadSince
	if elapsed < loadPeriod && s.gap != 0 {
		return
	}
	perSecond := float64(s.load) / max(elapsed, loadPeriod).Seconds()
	s.load, s.loadSince = 0, s.model.Now()
	tuned, timesACKs := s.config.Path == userspace.Tuned, s.recording != nil && s.recording.timesACKs
	switch {
	case s.config.Path == userspace.Merged:
		s.gap, s.maxMerge = longGap, math.MaxInt
	case tuned && perSecond >= framesPerSecond:
		s.gap, s.maxMerge = longGap, 1<<bits.Len(uint(perSecond/framesPerSecond))
	case tuned && perSecond*longGap.Seconds() > 1 && !timesACKs:
		s.gap, s.maxMerge = longGap, 1
	default:
		s.gap, s.maxMerge = shortGap, 1
	}
}

// deliver hands the hosts the segments that are due by now. Under a heavy load the
// workers do that, and may still be sending when deliver returns.
func (s *Switch) deliver(now time.Duration) {
	s.adapt()
	for full := true; full; {
		s.completeDelivery()
		var frames int
		frames, full = s.gather(now)
		if frames > 0 {
			s.lastDelivery = now
			s.dispatch()
		}
	}
}

// completeDelivery returns when all frames in the shards have been sent, measured and freed.
func (s *Switch) completeDelivery() {
	s.waitUntilSent()
	for i := range s.shards {
		shard := &s.shards[i]
		for j := range shard.frames {
			s.measureAndFree(&shard.frames[j])
		}
		shard.frames = shard.frames[:0]
	}
	s.work = 0
}

// gather merges the segments that are due into frames, until a shard is full.
func (s *Switch) gather(now time.Duration) (frames int, full bool) {
	for segment := s.model.Exit(now); segment != nil; segment = s.model.Exit(now) {
		f := segment.Frame()
		var m *flowMeter
		if segment.Payload() > 0 {
			s.load++
			if f.Forward {
				m = s.recording.meterOf(f)
			}
		}
		s.work++
		if m != nil && m.open != nil && m.open.segments.Len() < min(s.maxMerge, int(f.Merge)) && m.open.whole.Absorb(segment) {
			m.open.segments.Push(segment)
			continue
		}
		// All frames of a port go in one shard, and so stay in order. A sender and its receiver,
		// which ready-made topologies declare together, share a shard too.
		shard := &s.shards[f.Route.Port/2%len(s.shards)]
		shard.frames = append(shard.frames, mergedFrame{whole: *segment})
		merged := &shard.frames[len(shard.frames)-1]
		merged.segments.Push(segment)
		if m != nil {
			m.open = merged
		}
		s.work += frameWork
		frames++
		if len(shard.frames) == cap(shard.frames) {
			return frames, true
		}
	}
	return frames, false
}

// measureAndFree records a delivered frame, and returns its segments to the pool.
func (s *Switch) measureAndFree(f *mergedFrame) {
	if f.whole.Frame().Flow == 0 { // such a frame is one segment
		s.unrecorded.Add(f.delivered - f.whole.Journey().At)
	}
	if r := s.recording; r != nil {
		r.delivered(f)
		if m := r.meterOf(f.whole.Frame()); m != nil {
			m.open = nil
		}
	}
	for f.segments.Len() > 0 {
		s.model.Pool.Free(f.segments.Pop())
	}
}
