// Package tofino runs a bottleneck on an Intel Tofino switch, which it drives over SSH.
//
// Two local interfaces are cabled to two of the switch's ports. The queue is whatever the
// user's P4 program makes it. A target file, which docs/tofino.md describes, names the
// switch, its SDE, the program and the cables.
//
// The package has been tested against a stand-in for the SDE, and never on hardware.
package tofino

import (
	"errors"
	"fmt"

	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/switches/tofino/internal/script"
	"github.com/fairbed/fairbed/switches/tofino/internal/target"
)

// Config is the back end's options.
type Config struct {
	// Target is the path of the target file.
	Target string `opt:"target,path" doc:"the file that describes the switch, its program and its cables"`
}

// Name returns "tofino".
func (Config) Name() string { return "tofino" }

// Driver is for package testbed alone.
func (c Config) Driver() device.Driver { return driver(c) }

type driver Config

var _ interface {
	device.Remote
	device.Digester
} = driver{}

func (driver) Summary() string { return "your P4 program on a Tofino switch, over SSH" }

func (driver) Runs(queue string) bool { return queue == "fifo" }

// Check leaves the keys and the interfaces to Inspect, so that a dry run needs neither.
func (d driver) Check(links []device.Link) (device.Fit, error) {
	if d.Target == "" {
		return device.Fit{}, errors.New("no target file; write tofino,target=FILE")
	}
	t, err := target.Read(d.Target)
	if err != nil {
		return device.Fit{}, err
	}
	if len(links) != 1 {
		return device.Fit{}, fmt.Errorf("a target is one bottleneck, and this network has %d; use a dumbbell, or another back end", len(links))
	}
	if _, err := script.ShapingOf(t, links[0].Link); err != nil {
		return device.Fit{}, err
	}
	_, err = t.Files()
	return device.Fit{UserProgram: t.Program, Burst: script.Burst}, err
}

func (d driver) Digest() (string, error) {
	t, err := target.Read(d.Target)
	if err != nil {
		return "", err
	}
	return t.Fingerprint()
}

// Inspect checks what this machine must have.
func (d driver) Inspect() error {
	t, err := target.Read(d.Target)
	if err != nil {
		return err
	}
	for _, host := range t.Route() {
		if err := host.Check(); err != nil {
			return fmt.Errorf("%s: %v: %w", d.Target, host, err)
		}
	}
	for _, p := range t.Ports() {
		if err := checkInterface(p.Interface); err != nil {
			return p.Origin.Wrap(fmt.Errorf("interface %q: %w", p.Interface, err))
		}
	}
	return nil
}

func (d driver) plan(link device.Link) (*script.Sequence, error) {
	t, err := target.Read(d.Target)
	if err != nil {
		return nil, err
	}
	return script.New(t, link)
}
