package scenario

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/base/field"
	"github.com/fairbed/fairbed/internal/linux/node"
	"github.com/fairbed/fairbed/internal/live/sender"
)

// checkTCP resolves the TCP settings of all hosts, and adds the checks that a testbed can't make.
func (c *Checked) checkTCP() error {
	c.TCP, _ = c.TCP.Resolve() // the testbed has checked them
	if c.TCP != nil && !slices.ContainsFunc(c.Traffic.Flows, mayUseTCP) {
		return field.At(errors.New("the TCP settings would apply to no flow, as none uses the kernel's TCP; leave them out"), "tcp")
	}
	if !c.inGuest || c.Kernel != "" { // only the guest can tell what a user's kernel has
		return nil
	}
	if err := tryForGuest(c.TCP); err != nil {
		return field.At(err, "tcp")
	}
	for i, f := range c.Traffic.Flows {
		if err := tryForGuest(f.TCP); err != nil {
			return field.Item(field.At(fmt.Errorf("flow %s: %w", f.Name, err), "tcp"), "flows", i)
		}
	}
	return nil
}

func mayUseTCP(f hosts.Flow) bool {
	kind, _ := sender.KindOf(f) // the flows are checked
	return kind.Kernel || kind.CCAIsLabel
}

// tryForGuest finds most faults before a guest boots, by asking this machine's kernel. The guest
// asks its own kernel too, which may have a sysctl that this one is too old for.
func tryForGuest(s *hosts.TCPSettings) error {
	if s == nil {
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(s.Sysctls)) {
		err := node.Try(name, s.Sysctls[name])
		if err != nil && (!errors.Is(err, node.ErrNoSysctl) || !slices.Contains(node.UsualSysctls(), name)) {
			return field.At(err, name)
		}
	}
	return nil
}
