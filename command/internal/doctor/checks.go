package doctor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/fairbed/fairbed/internal/linux/namespace"
	"github.com/fairbed/fairbed/internal/live/sender"
	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/units"
)

func ok(detail string) Check { return Check{Status: OK, Detail: detail} }

func lacking(detail string, fixes ...string) Check {
	return Check{Status: Lacking, Detail: detail, Fixes: fixes}
}

// The errors of the rest of Fairbed say how to fix them, and so serve as fixes.

func namespaces(s privilege, err error) Check {
	refusal, refused := errors.AsType[*namespace.Refusal](err)
	switch {
	case refused:
		return Check{Status: Failed, Detail: "none can be made: " + refusal.Why, Fixes: []string{refusal.Fix}}
	case err != nil:
		return Check{Status: Failed, Detail: "none can be made", Fixes: []string{err.Error()}}
	case s == asUser:
		return ok("made in a user namespace, without root")
	}
	return ok("made as root")
}

func appArmor(restricted bool, s privilege, namespaces bool) Check {
	switch {
	case !restricted:
		return ok("it doesn't restrict user namespaces")
	case namespaces && s == asRoot:
		return ok("it restricts user namespaces, which root doesn't need")
	case namespaces:
		return ok("it restricts user namespaces, but lets this program use one")
	}
	return lacking("it restricts user namespaces, so an ordinary user can make no network",
		"run with sudo",
		"or, if fairbed is in /usr/bin or /usr/local/bin, load the profile in share/fairbed/apparmor (docs/install.md)",
		"or lift the restriction: sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0")
}

func trial(err error) Check {
	if err != nil {
		return Check{Status: Failed, Detail: "a trial run failed: " + err.Error(), Fixes: []string{
			"use a kernel with veth, packet sockets, policy routing and TCP's sock_diag, as distributions' are; in a container, give --privileged",
		}}
	}
	return ok(fmt.Sprintf("TCP crossed a dumbbell for %v", trialLength))
}

func timers(t timing) Check {
	// The verdict's own limits: docs/verdict.md.
	const longestStall, rttPerLateness = 100, 20
	detail := fmt.Sprintf("packets were %.2f ms late at the median and %.2f ms at the 99th percentile; the longest stall was %.1f ms", t.median, t.p99, t.stall)
	const reduceLoad = "reduce the load on the machine, or use one with cores of its own"
	switch {
	case t.stall > longestStall:
		return lacking(detail, reduceLoad+": such a stall makes any run invalid")
	case t.p99 > t.limit:
		return lacking(detail, reduceLoad, fmt.Sprintf("or keep to RTTs over %.0f ms: such lateness makes shorter ones invalid", math.Ceil(float64(t.p99)*rttPerLateness)))
	}
	return ok(detail)
}

func priority(granted bool, cores int) Check {
	const detail = "the switch is not real-time, so other programs can make it late"
	switch {
	case granted:
		return ok("the switch is real-time")
	case cores == 1:
		return lacking(detail, "use two cores or more")
	}
	return lacking(detail, "run with sudo", `or add "USER - rtprio 1" to /etc/security/limits.conf, with your name for USER, and log in again`,
		"in a container, its control group must allow real-time threads too")
}

func buffers(got, asked units.Size, err error) Check {
	switch {
	case err != nil:
		return lacking(err.Error(), "run with sudo")
	case got >= asked:
		return ok(fmt.Sprintf("the switch's socket has %d MiB", got/units.MiB))
	}
	return lacking(fmt.Sprintf("the switch's socket has %d KiB of the %d MiB that it asks for, so a fast run may lose frames and be invalid", got/units.KiB, asked/units.MiB),
		"run with sudo", fmt.Sprintf("or raise the limits: sudo sysctl -w net.core.rmem_max=%d net.core.wmem_max=%[1]d", int64(asked)))
}

// groups has names, each under a key.
type groups []keyedName

type keyedName struct{ key, name string }

func (g *groups) add(key, name string) { *g = append(*g, keyedName{key, name}) }

// lines formats each key, and then its names. The keys are in the order in which they were first added.
func (g *groups) lines(format string) (all []string) {
	for _, group := range stats.GroupBy(*g, func(n keyedName) string { return n.key }) {
		names := stats.Each(group, func(n keyedName) string { return n.name })
		all = append(all, fmt.Sprintf(format, group[0].key, strings.Join(names, ", ")))
	}
	return all
}

// check says what was found, and gives the reasons for what wasn't.
func (g *groups) check(reasons groups, fixes ...string) Check {
	detail := strings.Join(g.lines("%s: %s"), "; ")
	if len(reasons) == 0 {
		return ok(detail)
	}
	return lacking(detail, append(reasons.lines("%[2]s: %[1]s"), fixes...)...)
}

func algorithms(all []Algorithm) Check {
	var found, reasons groups
	for _, a := range all {
		found.add(cmp.Or(a.Implementation, "unavailable"), a.Name)
		if a.Implementation == "" {
			// Without their names, most algorithms have the same reason.
			named := fmt.Sprintf("congestion control %q", a.Name)
			reasons.add(strings.NewReplacer(named+": ", "", named, "it", "tcp_"+a.Name, "tcp_NAME").Replace(a.Reason), a.Name)
		}
	}
	return found.check(reasons)
}

func bpf(err error) Check {
	if err != nil {
		return lacking("no congestion control can run as BPF", err.Error())
	}
	return ok("congestion controls can run as BPF")
}

func qdiscs(all []attempt) Check {
	var found, reasons groups
	for _, a := range all {
		if a.err == nil {
			found.add("--switch kernel has", a.name)
			continue
		}
		found.add("unavailable", a.name)
		reasons.add(strings.ReplaceAll(rootCause(a.err), "no qdisc "+a.name+";", "no such qdisc;"), a.name)
	}
	return found.check(reasons)
}

// rootCause leaves out the switch and the link of a network that the user never saw.
func rootCause(err error) string {
	text := strings.TrimPrefix(err.Error(), "switch kernel: ")
	return strings.TrimPrefix(text, "link s1-s2: ")
}

func commands(err error) Check {
	if err != nil {
		return lacking("no program can run in a host: "+err.Error(), "allow PID namespaces (the sysctl user.max_pid_namespaces), and have /bin/sh and /bin/cat")
	}
	return ok("programs can run in a host")
}

// externalPrograms returns the software that users bring, for senders and for back ends.
func externalPrograms() (all []sender.Need) {
	for _, s := range sender.Table {
		all = append(all, s.Needs...)
	}
	return append(all,
		sender.Need{Name: "bmv2", Program: "simple_switch", Use: "--switch bmv2", Fix: "install BMv2, or name a Docker image: --switch bmv2,image=p4lang/behavioral-model"},
		sender.Need{Name: "p4c", Program: "p4c-bm2-ss", Use: "a P4 program of your own", Fix: "install p4c, or name a Docker image: compiler_image=p4lang/p4c"})
}

func externalProgram(ctx context.Context, p probes, n sender.Need) Check {
	var found string
	var err error
	if n.Program == "" {
		found, err = p.paths(n)
	} else {
		found, err = p.program(ctx, n.Program)
	}
	if err != nil {
		return lacking(fmt.Sprintf("for %s: %v", n.Use, err), n.Fix)
	}
	return ok(found)
}

func containers(version string, err error, s privilege) Check {
	const use = "for hosts that are containers: "
	switch {
	case errors.Is(err, errNoDocker):
		return lacking(use+err.Error(), "install one: sudo apt install docker.io")
	case err != nil:
		return lacking(use+"no engine answers", err.Error())
	case s == asUser:
		return lacking(fmt.Sprintf("%sengine %s answers, but entering a container takes root", use, version), "run with sudo")
	}
	return ok(fmt.Sprintf("engine %s answers", version))
}
