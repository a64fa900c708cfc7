package bmv2

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/switches/bmv2/internal/p4"
	"github.com/fairbed/fairbed/switches/bmv2/internal/program"
	"github.com/fairbed/fairbed/switches/bmv2/internal/rpc"
	"github.com/fairbed/fairbed/switches/bmv2/internal/tool"
	"github.com/fairbed/fairbed/switches/queue/ahab"
	"github.com/fairbed/fairbed/units"
)

type driver struct{ Config }

func (driver) Summary() string {
	return "simple_switch, the P4 software switch: fifo, ahab, p4air or your own program"
}

func (driver) Runs(queue string) bool { return slices.Contains(p4.Names(), queue) }

func (d driver) Check(links []device.Link) (device.Fit, error) {
	fit := device.Fit{SetsRate: true, InPackets: true}
	if d.Program != "" {
		fit.UserProgram = strings.TrimSuffix(filepath.Base(d.Program), filepath.Ext(d.Program))
	}
	ctx := context.Background()
	for _, link := range links {
		p, err := d.plan(ctx, link)
		if err != nil {
			return fit, err
		}
		fit.Published++ // the queue's depth
		for _, s := range p.sampled {
			fit.Published += s.last - s.first + 1
		}
	}
	err := tool.Find(ctx, tool.Switch, d.Image)
	if err != nil && d.Image == "" {
		err = fmt.Errorf("%w; install BMv2, or name a Docker image that has it, as in bmv2,image=p4lang/behavioral-model", err)
	}
	return fit, err
}

func (driver) CheckClasses(link device.Link, classes device.Classes) (err error) {
	if c, ok := link.Queue.(ahab.Config); ok {
		_, err = newHierarchy(classes, *c.Normalise)
	}
	return err
}

// A plan is all that one link's switch is given, checked.
type plan struct {
	link device.Link
	loaded
	entries []program.Entry
	sampled []sampled
	// mechanism is nil for a user's program.
	mechanism mechanism
}

func (d driver) plan(ctx context.Context, link device.Link) (p plan, err error) {
	p.link = link
	for _, rate := range append([]units.Rate{link.Rate}, link.Rates...) {
		if _, err := packetRate(rate); err != nil {
			return p, fmt.Errorf("link %s: %w", link.Name, err)
		}
	}
	if n := depth(link); n < 1 || n > math.MaxInt32 {
		return p, fmt.Errorf("link %s: BMv2 counts its buffer in packets, and %v makes %d; give from 1 to %d", link.Name, link.Buffer, n, math.MaxInt32)
	}
	if d.CompilerImage != "" && !d.compiles() {
		return p, errors.New("compiler_image is for a program in P4; give a .p4 file as program, or leave it out")
	}
	if d.Program != "" {
		p.loaded, p.entries, err = d.loadUserProgram(ctx)
	} else if d.Entries != "" {
		err = errors.New("entries are for a program of your own; give program too, or leave them out")
	} else if p.Program, err = builtIn(link.Queue.Name()); err == nil {
		if p.mechanism, err = mechanismOf(p.Program, link); err != nil {
			err = fmt.Errorf("link %s: queue %s: %w", link.Name, link.Queue.Name(), err)
		}
	}
	if err != nil {
		return p, err
	}
	p.sampled, err = chooseRegisters(p.Program, d.Registers)
	return p, err
}

// maxRoundingError is how far a rate or a time may be from what BMv2 can be set to.
const maxRoundingError = 0.01

// packetRate returns the full frames a second that make a rate. BMv2 takes a whole number.
func packetRate(rate units.Rate) (int64, error) {
	const one = units.Rate(8 * units.FullFrame)
	exact := float64(rate / one)
	whole := max(math.Round(exact), 1)
	if math.Abs(whole-exact) > maxRoundingError*exact {
		return 0, fmt.Errorf("BMv2 sends a whole number of packets a second, and %v is %.2f of them; give %.0fbps, or any rate from 610Kbps up",
			rate, exact, whole*float64(one))
	}
	return int64(whole), nil
}

// depth returns the packets that a link's buffer holds.
func depth(link device.Link) int64 {
	if link.Packets != 0 {
		return int64(link.Packets)
	}
	return int64(link.Buffer / units.FullFrame)
}

// reverseDepth is the depth for the direction that has no rate, where packets wait only for a thread.
const reverseDepth = 1 << 16

func (d driver) Start(ctx context.Context, link device.Link, site device.Site) (device.Device, error) {
	p, err := d.plan(ctx, link)
	if err != nil {
		return nil, err
	}
	toRun := p.JSON
	if p.mechanism == nil {
		if toRun, err = p.WithTally(); err != nil {
			return nil, fmt.Errorf("program: %s: %w", d.Program, err)
		}
	}
	running, err := tool.Start(ctx, d.Image, toRun, site.Wire)
	if err != nil {
		return nil, err
	}
	s := &simpleSwitch{plan: p, running: running, dead: make(chan struct{})}
	if err := s.program(ctx); err != nil {
		return nil, errors.Join(running.Explain(err), running.Close())
	}
	go s.watch()
	return s, nil
}

// program gives a new switch its plan.
func (s *simpleSwitch) program(ctx context.Context) error {
	for _, e := range s.entries {
		if err := context.Cause(ctx); err != nil {
			return err
		}
		if err := s.running.Do(e.Call); err != nil {
			return fmt.Errorf("%s: %w", e.Place, err)
		}
	}
	if err := s.running.Do(rpc.QueueDepth(device.Far, int(depth(s.link))), rpc.QueueDepth(device.Near, reverseDepth)); err != nil {
		return err
	}
	if s.mechanism != nil {
		if err := s.mechanism.setUp(s.running.Client); err != nil {
			return err
		}
	}
	return s.SetRate(ctx, s.link.Rate)
}

var _ device.Digester = driver{}

// Digest returns a hash of the user's program and the files that it includes.
func (d driver) Digest() (string, error) {
	switch {
	case d.Program == "":
		return "", nil
	case d.compiles():
		sources, err := tool.ReadSources(d.Program)
		return sources.Digest(), err
	}
	text, err := files.ReadText(d.Program, maxJSONSize)
	return fmt.Sprintf("%x", sha256.Sum256([]byte(text))), err
}
