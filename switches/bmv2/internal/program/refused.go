package program

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"

	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/units"
)

// onlyPrints matches the CLI's commands that change nothing.
var onlyPrints = regexp.MustCompile(`^(show_\w+|get_time_\w+|switch_info|table_(info|show_actions|num_entries)|` +
	`(table|act_prof|mc)_dump\w*|(counter|register)_read|(mirroring|pvs)_get|meter_get_rates)$`)

// refusal says why a command that is not in the table isn't run, and what to do in its place.
func refusal(name string, args []string) error {
	// The first argument of set_queue_rate is packets a second, and the first of set_queue_depth is packets.
	packets := 0
	if len(args) > 0 {
		packets, _ = whole("", args[0], math.MaxInt32) // if it is no number, the advice has none
	}
	const overrules = "%s would overrule the link; remove it, and give "
	switch {
	case name == "set_queue_rate" && packets > 0:
		return fmt.Errorf(overrules+"--rate %dbps, which is %d full frames a second", name, int64(packets)*8*int64(units.FullFrame), packets)
	case name == "set_queue_rate":
		return fmt.Errorf(overrules+"--rate", name)
	case name == "set_queue_depth" && packets > 0:
		return fmt.Errorf(overrules+"--buffer %dp", name, packets)
	case name == "set_queue_depth":
		return fmt.Errorf(overrules+"--buffer", name)
	case name == "port_add" || name == "port_remove":
		return fmt.Errorf("%s would change the ports; remove it, and use port 0 for the senders and port 1 for the receivers", name)
	case onlyPrints.MatchString(name):
		return fmt.Errorf("%s only prints, and entries are loaded before any traffic; remove it, and sample what you need with the option registers", name)
	}
	return fmt.Errorf("%q is not a command that Fairbed runs; %s", name, names.Suggest(name, slices.Sorted(maps.Keys(commands))))
}
