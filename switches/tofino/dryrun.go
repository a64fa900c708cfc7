package tofino

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/switches/tofino/internal/guard"
	"github.com/fairbed/fairbed/switches/tofino/internal/script"
)

// DryRun returns what Start and one run would send, in their order.
func (d driver) DryRun(link device.Link) (string, error) {
	plan, err := d.plan(link)
	if err != nil {
		return "", err
	}
	var b strings.Builder
	section := func(title, text string) { fmt.Fprintf(&b, "### %s\n%s\n", title, text) }
	jobs := func(when string, scripts ...script.Script) {
		for _, s := range scripts {
			title := s.Purpose + when
			if s.Background {
				title += ", in the background"
			}
			section(title, s.Text)
		}
	}
	t := plan.Target
	for _, host := range t.Route() {
		key := cmp.Or(host.Key, "the agent")
		section(fmt.Sprintf("log in to %v with %s, if %s has its key", host, key, host.KnownHosts), "")
	}
	section("run `"+guard.Command+"` with this input; it runs all that follows", guard.Script(t.Patience))
	for _, file := range plan.Common {
		section("write $FAIRBED_TMP/"+file.Name, file.Text)
	}
	jobs("", plan.Version, plan.Vacant)
	if t.Source != "" {
		jobs("", plan.Stale)
		var list strings.Builder
		for _, file := range plan.Files {
			fmt.Fprintf(&list, "# %q\n", file.Name)
		}
		section(fmt.Sprintf("upload from %q to $FAIRBED_DIR, if it has changed", t.Source), list.String())
		jobs(", if it has changed", plan.Build, plan.Vacant)
	}
	jobs(", in the background", plan.Start)
	jobs("", plan.Ready)
	if t.Ready != "" {
		section(fmt.Sprintf("wait for the switch to print %q", t.Ready), "")
	}
	jobs("", plan.Ports, plan.Shape)
	jobs("", plan.Control...)
	jobs(", now and before and after the traffic", plan.State)
	if t.Input != "" {
		jobs(", before the traffic", plan.Input)
	}
	section(fmt.Sprintf("send the traffic into %q, and take it from %q", t.Near.Interface, t.Far.Interface), "")
	jobs("", plan.Collect...)
	section("end the first shell's input, at which it stops all that it started", "")
	return b.String(), nil
}
