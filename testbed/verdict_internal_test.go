package testbed

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/fairbed/fairbed/internal/live/backend"
	"github.com/fairbed/fairbed/internal/live/datapath"
	"github.com/fairbed/fairbed/internal/live/sender"
)

// A noisy machine can't be made to land on one side of a threshold, so these runs are
// written down.
func TestTheVerdictsThresholds(t *testing.T) {
	const ms = time.Millisecond
	for i, c := range []struct {
		change func(*run)
		reason string
	}{
		{func(r *run) { r.record.LatenessP99 = ms }, ""},
		{func(r *run) { r.record.LatenessP99 = ms + 1 }, "delivered late"},
		{func(r *run) { r.record.LatenessP99, r.flows[1].baseRTT = 5*ms, 100*ms }, ""},
		{func(r *run) { r.record.LatenessP99, r.flows[1].baseRTT = 5*ms, 99*ms }, "delivered late"},
		{func(r *run) { r.record.LongestStall = 100 * ms }, ""},
		{func(r *run) { r.record.LongestStall = 101 * ms }, "stalled for 101 ms"},
		{func(r *run) { r.record.CPU = 0.96 }, "the switch was busy for 96%"},
		{func(r *run) { r.record.EdgeLost = 1 }, "vanished"},
		{func(r *run) { r.dropped.Device = 1 }, "vanished"},
		{func(r *run) { r.dropped.Socket = 1 }, "for want of room"},
		{func(r *run) { r.flows[0].sendLimited = 50 * ms }, ""},
		{func(r *run) { r.flows[0].sendLimited = 51 * ms }, "send buffer"},
		{func(r *run) { r.flows[0].outcome.Lag = 101 * ms }, "fell 101 ms behind"},
		{func(r *run) { r.flows[0].outcome.Missed = 55 * ms }, ""},
		{func(r *run) { r.flows[0].outcome.Missed = 60 * ms }, "too late to send for 6%"},
	} {
		r := &run{devices: new(backend.Run), record: &datapath.Record{Duration: time.Second, Flows: make([]datapath.FlowRecord, 2)}}
		r.flows = []*flow{{run: r, baseRTT: 200 * ms}, {run: r, index: 1, baseRTT: 2 * ms}}
		c.change(r)
		v := r.verdict([][]sender.Period{{{To: time.Second}}, {{To: time.Second}}}, nil, nil)
		if assert.Equal(t, c.reason == "", v.Valid, "case %d", i) && !v.Valid {
			assert.Contains(t, v.Reasons[0], c.reason)
		}
	}
}
