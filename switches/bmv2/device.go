package bmv2

import (
	"context"
	"errors"
	"time"

	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/switches/bmv2/internal/program"
	"github.com/fairbed/fairbed/switches/bmv2/internal/rpc"
	"github.com/fairbed/fairbed/switches/bmv2/internal/tool"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/units"
)

// A simpleSwitch is the device of one link.
type simpleSwitch struct {
	plan
	running *tool.Running
	// departed is what the built-in program had counted at the last sample.
	departed departures

	// watch ends, and sets err and closes dead, when the switch or its control plane fails.
	dead chan struct{}
	err  error
}

var _ interface {
	device.Device
	device.RateSetter
	device.Classifier
	device.Publisher
} = (*simpleSwitch)(nil)

// watch runs the mechanism's control plane, if it has one, for as long as the switch lives.
func (s *simpleSwitch) watch() {
	defer close(s.dead)
	var ticks <-chan time.Time
	c, controls := s.mechanism.(controller)
	if controls {
		ticker := time.NewTicker(c.period())
		defer ticker.Stop()
		ticks = ticker.C
	}
	for s.err == nil {
		select {
		case <-s.running.Done():
			s.err = s.running.Err()
		case <-ticks:
			s.err = s.running.Explain(c.control(s.running.Client))
		}
	}
}

func (s *simpleSwitch) Done() <-chan struct{} { return s.dead }

func (s *simpleSwitch) Err() error {
	select {
	case <-s.dead:
		return s.err
	default:
		return nil
	}
}

func (s *simpleSwitch) Begin(_ context.Context, run device.Run) (err error) {
	if s.mechanism != nil {
		s.departed, err = readDepartures(s.running.Client)
	}
	if c, ok := s.mechanism.(controller); ok && err == nil {
		err = c.classify(s.running.Client, run.Classes, true)
	}
	return s.running.Explain(err)
}

func (s *simpleSwitch) Classify(_ context.Context, classes device.Classes) error {
	if c, ok := s.mechanism.(controller); ok {
		return s.running.Explain(c.classify(s.running.Client, classes, false))
	}
	return nil
}

func (s *simpleSwitch) SetRate(_ context.Context, rate units.Rate) error {
	packets, err := packetRate(rate)
	if err == nil {
		err = s.running.Do(rpc.QueueRate(device.Far, packets))
	}
	if err == nil && s.mechanism != nil {
		err = s.mechanism.setRate(s.running.Client, rate)
	}
	return s.running.Explain(err)
}

var depthSeries = queue.Series{Name: "deq_qdepth", Unit: "packets"}

func (s *simpleSwitch) Publish(_ context.Context, sample queue.Sample) error {
	for _, r := range s.sampled {
		if err := r.publish(s.running.Client, sample); err != nil {
			return s.running.Explain(err)
		}
	}
	if s.mechanism == nil {
		// Nothing else would tell a switch that hangs from a program that drops everything.
		_, err := s.running.Now()
		return s.running.Explain(err)
	}
	now, err := readDepartures(s.running.Client)
	if err != nil {
		return s.running.Explain(err)
	}
	sample.Set(depthSeries, "", float64(now.left-s.departed.left)/float64(max(now.packets-s.departed.packets, 1)))
	s.departed = now
	return s.running.Explain(s.mechanism.publish(s.running.Client, sample))
}

// Counters has no count of drops, which BMv2 doesn't keep. A frame that neither the program nor the queue
// has dropped can be lost in two places: in the rings, and at a port that doesn't exist.
func (s *simpleSwitch) Counters(context.Context) (device.Counters, error) {
	counters := device.Counters{Lost: s.running.Lost()}
	if s.mechanism != nil {
		return counters, nil
	}
	cells, err := s.running.ReadAll(program.TallyRegister, program.TallyCells)
	if err != nil {
		return counters, s.running.Explain(err)
	}
	counters.Misdirected, counters.Returned = program.Misdirected(cells), program.Returned(cells)
	return counters, nil
}

func (s *simpleSwitch) End(_ context.Context, run device.Run) error {
	if run.Dir == "" {
		return nil
	}
	err := files.WriteFile(run.File("simple_switch.log"), []byte(s.running.Output()))
	if s.mechanism == nil {
		err = errors.Join(err, files.WriteFile(run.File("program.json"), s.JSON))
	}
	if s.warnings != "" {
		err = errors.Join(err, files.WriteFile(run.File("p4c.log"), []byte(s.warnings)))
	}
	return err
}

func (s *simpleSwitch) Programs() map[string]string {
	versions := map[string]string{tool.Switch: s.running.Version}
	if s.compiler != "" {
		versions[tool.Compiler] = s.compiler
	}
	return versions
}

func (s *simpleSwitch) Close() error {
	err := s.running.Close()
	<-s.dead
	return err
}
