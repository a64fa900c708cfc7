package target

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fairbed/fairbed/internal/base/options"
	"github.com/fairbed/fairbed/units"
)

// A Port is a port of the switch, and the local interface that is cabled to it.
type Port struct {
	Origin options.Origin
	// Panel is the connector and the channel, as in "1/0".
	Panel     string     `opt:"port"`
	Interface string     `opt:"interface"`
	Speed     units.Rate `opt:"speed"`
	FEC       string     `opt:"fec"`
	Negotiate bool       `opt:"autoneg"`

	Connector, Channel int
}

var panel = regexp.MustCompile(`^(\d{1,3})/([0-7])$`)

// modes has, for each speed, the channels that the SDE gives a port, and the corrections that it allows.
var modes = map[units.Rate]struct {
	channels int
	fecs     []string
}{
	units.Gbps:       {1, []string{"none", "fc", "rs"}},
	10 * units.Gbps:  {1, []string{"none", "fc"}},
	25 * units.Gbps:  {1, []string{"none", "fc", "rs"}},
	40 * units.Gbps:  {4, []string{"none", "fc"}},
	50 * units.Gbps:  {2, []string{"none", "fc", "rs"}},
	100 * units.Gbps: {4, []string{"none", "rs"}},
	200 * units.Gbps: {4, []string{"rs"}},
	400 * units.Gbps: {8, []string{"rs"}},
}

// FECs has the SDE's name for each kind of error correction.
var FECs = map[string]string{"none": "BF_FEC_TYP_NONE", "fc": "BF_FEC_TYP_FIRECODE", "rs": "BF_FEC_TYP_REED_SOLOMON"}

// Ports returns the near port and the far port.
func (t *Target) Ports() [2]Port { return [2]Port{t.Near, t.Far} }

func (t *Target) resolvePorts() error {
	for i, p := range []*Port{&t.Near, &t.Far} {
		key := [...]string{"near", "far"}[i]
		if _, given := t.Origin.Find(key); !given {
			return fault(t.Origin, key, "missing; write %s: {port: 1/0, interface: NAME, speed: 10Gbps}", key)
		}
		if err := p.resolve(t.Chip); err != nil {
			return err
		}
	}
	switch {
	case t.Near.Connector == t.Far.Connector && t.Near.Channel == t.Far.Channel:
		return fault(t.Far.Origin, "port", "%s is also the near one; two are needed", t.Far.Panel)
	case t.Near.covers(t.Far) || t.Far.covers(t.Near):
		return fault(t.Far.Origin, "port", "at these speeds, %s and %s share a channel; use another connector", t.Near.Panel, t.Far.Panel)
	case t.Near.Interface == t.Far.Interface:
		return fault(t.Far.Origin, "interface", "%q is also the near one; two are needed", t.Far.Interface)
	}
	return nil
}

func (p *Port) resolve(chip string) error {
	p.FEC = strings.ToLower(cmp.Or(p.FEC, "none"))
	m := panel.FindStringSubmatch(p.Panel)
	mode, known := modes[p.Speed]
	switch {
	case m == nil:
		return fault(p.Origin, "port", "%.40q is not a port of the front panel; write connector/channel, such as 1/0", p.Panel)
	case p.Interface == "":
		return fault(p.Origin, "interface", "missing; name the local interface that is cabled to port %s", p.Panel)
	case !known:
		return fault(p.Origin, "speed", "give 1, 10, 25, 40, 50, 100, 200 or 400Gbps")
	case p.Speed > 100*units.Gbps && chip == "tofino":
		return fault(p.Origin, "speed", "%v needs chip: tofino2", p.Speed)
	case FECs[p.FEC] == "":
		return fault(p.Origin, "fec", "no such correction as %.40q; choose from none, fc, rs", p.FEC)
	case !slices.Contains(mode.fecs, p.FEC):
		return fault(p.Origin, "fec", "a port of %v can't have %s; give %s", p.Speed, p.FEC, strings.Join(mode.fecs, " or "))
	}
	p.Connector, _ = strconv.Atoi(m[1]) // both are digits
	p.Channel, _ = strconv.Atoi(m[2])
	switch {
	case p.Channel >= Chips[chip].Channels:
		return fault(p.Origin, "port", "channel %d needs chip: tofino2", p.Channel)
	case p.Channel%mode.channels != 0:
		return fault(p.Origin, "port", "a port of %v takes %d channels, and can't start at %s; write %d/%d",
			p.Speed, mode.channels, p.Panel, p.Connector, p.Channel-p.Channel%mode.channels)
	}
	return nil
}

// covers reports whether one of the port's channels is where another port starts.
func (p *Port) covers(other Port) bool {
	return p.Connector == other.Connector && other.Channel >= p.Channel && other.Channel < p.Channel+modes[p.Speed].channels
}
