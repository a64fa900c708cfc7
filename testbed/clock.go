package testbed

import (
	"errors"
	"fmt"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/base/field"
	"github.com/fairbed/fairbed/internal/linux/guest"
	"github.com/fairbed/fairbed/internal/linux/tcpcc"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/topologies"
)

func processClock() results.Clock {
	if _, inside := guest.Inside(); inside {
		return results.VirtualClock
	}
	return results.RealClock
}

// checkCongestionOn checks a flow's TCP congestion control for a clock. From outside, what a guest's kernel
// has is not known, so any name passes there.
func checkCongestionOn(clock results.Clock, f hosts.Flow) error {
	r := request(f)
	switch {
	case clock != results.VirtualClock:
	case r.Object != "":
		return field.At(errors.New("the virtual clock can't load a BPF object; use the real clock, or put the algorithm into a kernel's source and give that to \"fairbed kernel build --source\""), "object")
	case r.Implementation == tcpcc.BPF:
		return field.At(fmt.Errorf("the virtual clock can't load BPF, and has Linux's own %s; leave out implementation=bpf", r.Name), "implementation")
	case processClock() != clock:
		return nil
	}
	return checkCongestion(r)
}

// refuseContainers is for the virtual clock.
func refuseContainers(network *topologies.Network) error {
	for _, n := range network.Nodes() {
		if n.Image != nil {
			return field.At(fmt.Errorf("host %s is a container, and Docker can't run on the virtual clock; use the real clock, or a program of this machine's", n.Name), "clock")
		}
	}
	return nil
}
