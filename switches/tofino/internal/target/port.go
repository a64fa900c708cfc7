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

var (
	panel  = regexp.MustCompile(`^(\d{1,3})/([0-7])$`)
	speeds = []units.Rate{units.Gbps, 10 * units.Gbps, 25 * units.Gbps, 40 * units.Gbps, 50 * units.Gbps,
		100 * units.Gbps, 200 * units.Gbps, 400 * units.Gbps}
)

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
	case t.Near.Interface == t.Far.Interface:
		return fault(t.Far.Origin, "interface", "%q is also the near one; two are needed", t.Far.Interface)
	}
	return nil
}

func (p *Port) resolve(chip string) error {
	p.FEC = strings.ToLower(cmp.Or(p.FEC, "none"))
	m := panel.FindStringSubmatch(p.Panel)
	switch {
	case m == nil:
		return fault(p.Origin, "port", "%.40q is not a port of the front panel; write connector/channel, such as 1/0", p.Panel)
	case p.Interface == "":
		return fault(p.Origin, "interface", "missing; name the local interface that is cabled to port %s", p.Panel)
	case !slices.Contains(speeds, p.Speed):
		return fault(p.Origin, "speed", "give 1, 10, 25, 40, 50, 100, 200 or 400Gbps")
	case p.Speed > 100*units.Gbps && chip == "tofino":
		return fault(p.Origin, "speed", "%v needs chip: tofino2", p.Speed)
	case FECs[p.FEC] == "":
		return fault(p.Origin, "fec", "no such correction as %.40q; choose from none, fc, rs", p.FEC)
	}
	p.Connector, _ = strconv.Atoi(m[1]) // both are digits
	p.Channel, _ = strconv.Atoi(m[2])
	return nil
}
