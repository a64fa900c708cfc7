package bmv2

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/switches/bmv2/internal/program"
	"github.com/fairbed/fairbed/switches/bmv2/internal/rpc"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/p4air"
	"github.com/fairbed/fairbed/units"
)

// These are as in the P4.
const (
	p4airSlots = 1 << 16
	// A delayed packet makes two laps on one of the lanes, which are the ports 2, 6, 10 and so on.
	lanes   = 128
	mouse   = 1
	awaited = 1
)

// longestDelay is in full frames' times. A lane is taken for two delays, and packets may
// come at an access link's rate, which is ten times the link's.
const longestDelay = lanes / 2 / 10

type p4airPlane struct {
	p4air.Config
	program *program.Program
	salt    salt
	rtt     time.Duration
	// laneRate is the packets a second of which each takes Delay.
	laneRate int64
}

func newP4air(p *program.Program, c p4air.Config, link device.Link) (mechanism, error) {
	a := &p4airPlane{Config: c, program: p, salt: newSalt(link.Seed), rtt: link.RTT}
	// A default can't be told from the same value given, as a run's scenario.yaml gives it.
	resolved, err := p4air.Config{}.Resolve(link.Link)
	if err != nil {
		return nil, err
	}
	switch usual := resolved.(p4air.Config); {
	case c.Queues != 1 && c.Queues != usual.Queues || c.Allocation != usual.Allocation:
		return nil, errors.New("queues and allocation steer the reallocation of queues, but BMv2 can't serve several in turn, " +
			"and so has one; leave them out, give queues=1, or use the userspace switch")
	case c.Flows > p4airSlots:
		return nil, beyond("flows", c.Flows, fmt.Sprint("at most ", p4airSlots))
	case c.Rounding == p4air.None:
		return nil, beyond("rounding", c.Rounding, "down or up, as P4 can't divide")
	case c.Idle:
		return a, nil
	}
	fastest := slices.Max(append([]units.Rate{link.Rate}, link.Rates...))
	if longest := fastest.Time(longestDelay * units.FullFrame); c.Delay > longest {
		return nil, beyond("delay", c.Delay, fmt.Sprintf("at most the time of %d full frames at %v, %v", longestDelay, fastest, longest))
	}
	exact := 1 / c.Delay.Seconds()
	a.laneRate = int64(math.Round(exact))
	if math.Abs(float64(a.laneRate)-exact) > mostRounding*exact {
		return nil, beyond("delay", c.Delay, "a second divided by a whole number, or any time up to 20ms")
	}
	return a, nil
}

func (a *p4airPlane) setUp(c *rpc.Client) error {
	var calls []rpc.Call
	for lane := range lanes {
		calls = append(calls, rpc.QueueRate(4*lane+2, a.laneRate))
	}
	return c.Do(calls...)
}

func (a *p4airPlane) setRate(c *rpc.Client, rate units.Rate) error {
	const fraction = 16 // bits of a frame's time
	shift := 0
	if a.Sensitivity != nil {
		shift = *a.Sensitivity + fraction
	}
	return configure(c, a.program, map[string]string{
		"salt":       a.salt.String(),
		"flows":      strconv.Itoa(a.Flows),
		"ants":       strconv.Itoa(*a.Ants),
		"link_rtt":   fixed(max(micros(a.rtt), 1), 0),
		"timeout":    fixed(micros(a.Timeout), 0),
		"m_ld":       strconv.Itoa(a.LossDelay),
		"m_pl":       strconv.Itoa(a.Loss),
		"m_m":        strconv.Itoa(a.Model),
		"period":     strconv.Itoa(a.Period),
		"growth":     fixed(1+a.Growth, 32),
		"gain":       fixed(a.Gain, 32),
		"frame_time": fixed(float64(units.FullFrame)*8e6/float64(rate), fraction),
		"shift":      strconv.Itoa(shift),
		"round_up":   flag(a.Rounding == p4air.Up),
		"idle":       flag(a.Idle),
	})
}

// The series are named as on the userspace switch.
var (
	groupSeries          = queue.Series{Name: "group", States: []string{"ant", "mouse", "delay", "loss-delay", "loss", "model"}}
	rttSeries            = queue.Series{Name: "rtt", Unit: "ms"}
	aggressivenessSeries = queue.Series{Name: "aggressiveness", Unit: "RTTs"}
	bwEstSeries          = queue.Series{Name: "bwest", Unit: "probes"}
	actionsSeries        = queue.Series{Name: "actions", Unit: "packets"}
	actionNames          = []string{"end slow start", "drop", "delay", "window"}
)

func (a *p4airPlane) publish(c *rpc.Client, sample queue.Sample) error {
	taken, err := c.ReadAll("taken", len(actionNames))
	for kind, n := range taken {
		sample.Set(actionsSeries, actionNames[kind], float64(n))
	}
	for name, key := range sample.Flows() {
		slot := a.salt.pick(key, a.Flows)
		read := func(register string) (n int64) {
			if err == nil {
				n, err = c.Read(register, slot)
			}
			return n
		}
		set := func(series queue.Series, value float64) {
			if err == nil {
				sample.Set(series, name, value)
			}
		}
		group := read("group")
		set(groupSeries, float64(group))
		if group > mouse || group == mouse && read("phase") != awaited {
			set(rttSeries, float64(read("rtt"))/1000)
		}
		if group > mouse {
			set(aggressivenessSeries, float64(read("aggressiveness")))
			set(bwEstSeries, float64(read("bw_est")))
		}
	}
	return err
}
