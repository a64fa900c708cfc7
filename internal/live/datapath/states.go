package datapath

import "github.com/fairbed/fairbed/results"

// statesPerChunk keeps each allocation small: copying one long slice as it grew would
// stall the forwarding thread.
const statesPerChunk = 4096

// A stateLog keeps what the disciplines publish during a run, with each line's names
// stored once.
type stateLog struct {
	lines  []results.StateSample // without Time and Value
	index  map[results.StateSample]int
	chunks [][]statePoint
}

type statePoint struct {
	time  results.Seconds
	value float64
	line  int
}

func (l *stateLog) add(s results.StateSample) {
	point := statePoint{time: s.Time, value: s.Value}
	s.Time, s.Value = 0, 0
	var known bool
	point.line, known = l.index[s]
	if !known {
		if l.index == nil {
			l.index = map[results.StateSample]int{}
		}
		point.line = len(l.lines)
		l.index[s] = point.line
		l.lines = append(l.lines, s)
	}
	if len(l.chunks) == 0 || len(l.chunks[len(l.chunks)-1]) == statesPerChunk {
		l.chunks = append(l.chunks, make([]statePoint, 0, statesPerChunk))
	}
	last := &l.chunks[len(l.chunks)-1]
	*last = append(*last, point)
}

// samples returns the samples in order.
func (l *stateLog) samples() []results.StateSample {
	if len(l.chunks) == 0 {
		return nil
	}
	samples := make([]results.StateSample, 0, len(l.chunks)*statesPerChunk)
	for _, chunk := range l.chunks {
		for _, point := range chunk {
			s := l.lines[point.line]
			s.Time, s.Value = point.time, point.value
			samples = append(samples, s)
		}
	}
	return samples
}
