// Package kernel is the back end whose bottlenecks are Linux's own: a bridge, with HTB or TBF
// keeping the rate over a qdisc.
//
// The queues fifo, codel, fq_codel, red, pie, step and cake become qdiscs of the same algorithms, with
// their options. [Config.Qdisc] names any other that the kernel has.
//
// Each setting is read back, and each of [Config.Attributes] must come back within 1%. The kernel's formats
// also bound some options: CoDel's times are at most 2,199 s, RED's max over its weight is under 2 GiB, and
// PIE's alpha and beta are at most 2.
package kernel

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/units"
)

// Config has the back end's settings. The zero value is valid.
type Config struct {
	// Shaper defaults to [HTB].
	Shaper Shaper `opt:"shaper" doc:"what keeps the rate: htb (the default) or tbf"`
	// Burst is the size of the shaper's bucket, which makes up for late timers.
	Burst units.Size `opt:"burst" doc:"the shaper's bucket (default 1ms at the rate, and with tbf a full frame more)"`
	// Qdisc takes the place of the links' queue.
	Qdisc string `opt:"qdisc" doc:"any qdisc of the kernel's, such as fq_pie, in place of the queue"`
	// Attributes are Qdisc's netlink attributes of 32 bits, numbered as in linux/pkt_sched.h. Each
	// is NUMBER=VALUE, and the value "buffer" stands for the link's buffer in packets.
	Attributes []string `opt:"attributes" doc:"the qdisc's 32-bit netlink attributes, each NUMBER=VALUE or NUMBER=buffer"`
	// OwnLimit leaves the size of Qdisc's buffer to its defaults and to Attributes.
	OwnLimit bool `opt:"own_limit" doc:"let the qdisc keep its own limit, in place of the link's buffer"`
}

// Name implements switches.BackEnd.
func (Config) Name() string { return "kernel" }

// Driver implements switches.BackEnd.
func (c Config) Driver() device.Driver {
	c.Shaper = cmp.Or(Shaper(strings.ToLower(string(c.Shaper))), HTB)
	c.Qdisc = strings.ReplaceAll(strings.ToLower(c.Qdisc), "-", "_")
	return driver{c}
}

// A Shaper is the qdisc that keeps the rate.
type Shaper string

// The shapers.
const (
	HTB Shaper = "htb"
	TBF Shaper = "tbf"
)

const (
	// The kernel keeps a bucket as a time, in 32 bits of ticks, and TBF in 32 bits of nanoseconds.
	maxBurstTime = 4 * time.Second
	maxBurstSize = units.GB
	// minRate keeps TBF's smallest bucket within that time.
	minRate = 10 * units.Kbps
)

type driver struct{ Config }

func (driver) Summary() string {
	return "a Linux bridge and qdisc; runs " + strings.Join(queues, ", ") + ", or any qdisc by name"
}

func (driver) Runs(queue string) bool { return slices.Contains(queues, queue) }

func (driver) RunsInGuest() {}

func (d driver) Check(links []device.Link) (device.Fit, error) {
	fit := device.Fit{SetsRate: true, OneWay: true, Published: len(links)}
	switch {
	case d.Shaper != HTB && d.Shaper != TBF:
		return fit, fmt.Errorf("no shaper %q; %s", d.Shaper, names.Suggest(string(d.Shaper), []string{string(HTB), string(TBF)}))
	case d.Qdisc == "" && (len(d.Attributes) > 0 || d.OwnLimit):
		return fit, errors.New("attributes and own_limit are for a qdisc that is named; give qdisc too")
	case d.Qdisc != "":
		fit.UserProgram = "linux-" + d.Qdisc
	}
	for _, link := range links {
		leaf, err := d.leaf(link)
		for _, rate := range append([]units.Rate{link.Rate}, link.Rates...) {
			err, fit.Burst = cmp.Or(err, d.checkRate(rate)), max(fit.Burst, d.burst(rate))
		}
		if err == nil && !link.InGuest {
			err = probe(leaf)
		}
		if err != nil {
			return fit, fmt.Errorf("link %s: %w", link.Name, err)
		}
	}
	return fit, nil
}

// burst returns the bucket's size. TBF sends a frame only once it has all its tokens, while HTB
// goes into debt for it.
func (d driver) burst(rate units.Rate) units.Size {
	usual := rate.In(time.Millisecond)
	if d.Shaper == TBF {
		usual += units.FullFrame
	}
	return cmp.Or(d.Burst, usual)
}

func (d driver) checkRate(rate units.Rate) error {
	burst := d.burst(rate)
	switch {
	case rate < minRate:
		return fmt.Errorf("a rate of %v is below its least, %v", rate, minRate)
	case d.Shaper == TBF && burst < units.FullFrame:
		return fmt.Errorf("with a burst of %v, tbf would drop every full frame; give %v or more", burst, units.FullFrame)
	case burst < 0 || burst > min(rate.In(maxBurstTime), maxBurstSize):
		return fmt.Errorf("a burst of %v at %v is out of the kernel's range; give up to %v", burst, rate, min(rate.In(maxBurstTime), maxBurstSize))
	}
	return nil
}

func (d driver) Start(_ context.Context, link device.Link, site device.Site) (device.Device, error) {
	leaf, err := d.leaf(link)
	if err != nil {
		return nil, err
	}
	return start(d, leaf, link.Rate, site)
}
