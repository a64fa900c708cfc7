package doctor

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fairbed/fairbed/internal/linux/guest/kernels"
	"github.com/fairbed/fairbed/internal/linux/namespace"
	"github.com/fairbed/fairbed/internal/live/sender"
	"github.com/fairbed/fairbed/units"
)

// fake is a machine whose zero value has everything.
type fake struct {
	privilege              privilege
	appArmor, ordinary     bool
	oneCore, smallBuffers  bool
	timing                 timing
	noAlgorithms, noQdiscs []string
	// errs has the error of each probe or program that fails.
	errs map[string]error
}

func (f fake) namespaces() (privilege, error)         { return f.privilege, f.errs["namespaces"] }
func (f fake) restricted() bool                       { return f.appArmor }
func (f fake) trial(context.Context) (timing, error)  { return f.timing, f.errs["trial"] }
func (f fake) bpf() error                             { return f.errs["bpf"] }
func (f fake) command(context.Context) error          { return f.errs["command"] }
func (f fake) paths(n sender.Need) (string, error)    { return "found", f.errs[n.Name] }
func (f fake) docker(context.Context) (string, error) { return "20.10", f.errs["docker"] }

func (f fake) program(_ context.Context, name string) (string, error) { return "found", f.errs[name] }

func (f fake) guest(context.Context) (kernels.Kernel, error) {
	return kernels.Kernel{}, f.errs["guest"]
}

func (f fake) realTime() (bool, int) {
	if f.oneCore {
		return false, 1
	}
	return !f.ordinary, 2
}

func (f fake) buffers() (got, asked units.Size, err error) {
	if f.smallBuffers {
		return units.KB, units.MB, nil
	}
	return units.MB, units.MB, nil
}

func (f fake) algorithms() []Algorithm {
	all := []Algorithm{{"reno", "kernel", ""}, {"yeah", "bpf", ""}, {"cubic", "kernel", ""}}
	for _, name := range f.noAlgorithms {
		all = append(all, Algorithm{name, "", fmt.Sprintf("congestion control %q: try modprobe tcp_%[1]s", name)})
	}
	return all
}

func (f fake) qdiscs(context.Context) []attempt {
	all := []attempt{{"htb", nil}}
	for _, name := range f.noQdiscs {
		all = append(all, attempt{name, fmt.Errorf("switch kernel: link s1-s2: this kernel has no qdisc %s; install it", name)})
	}
	return all
}

func failing(probe string) map[string]error { return map[string]error{probe: errors.New("the cause")} }

func TestEachLackIsNamedWithItsFix(t *testing.T) {
	const untried = "network untried, timers untried, buffers untried, qdiscs untried, commands untried"
	for _, c := range []struct {
		machine     fake
		notOK, says string
	}{
		{fake{}, "", "kernel: reno, cubic; bpf: yeah"},
		{fake{errs: failing("namespaces")}, "namespaces failed, " + untried, "the cause"},
		{fake{errs: failing("namespaces"), appArmor: true}, "namespaces failed, apparmor lacking, " + untried, "apparmor_restrict_unprivileged_userns=0"},
		{fake{errs: map[string]error{"namespaces": &namespace.Refusal{Why: "a rule", Fix: "lift it"}}}, "namespaces failed, " + untried, "made: a rule\nlift it\n"},
		{fake{appArmor: true}, "", "which root doesn't need"},
		{fake{appArmor: true, privilege: asUser}, "docker lacking", "lets this program use one"},
		{fake{errs: failing("trial")}, strings.Replace(untried, "untried", "failed", 1), "the cause"},
		{fake{timing: timing{p99: 1, limit: 1, stall: 100}}, "", "1.00 ms at the 99th"},
		{fake{timing: timing{p99: 2.5, limit: 1}}, "timers lacking", "RTTs over 50 ms"},
		{fake{timing: timing{limit: 1, stall: 101}}, "timers lacking", "any run invalid"},
		{fake{ordinary: true}, "priority lacking", "rtprio"},
		{fake{oneCore: true}, "priority lacking", "two cores"},
		{fake{smallBuffers: true}, "buffers lacking", "net.core.rmem_max=1000000 net.core.wmem_max=1000000"},
		{fake{noAlgorithms: []string{"bic", "veno"}}, "algorithms lacking", "unavailable: bic, veno\nbic, veno: try modprobe tcp_NAME\n"},
		{fake{errs: failing("bpf")}, "bpf lacking", "the cause"},
		{fake{noQdiscs: []string{"red", "pie"}}, "qdiscs lacking", "has: htb; unavailable: red, pie\nred, pie: this kernel has no such qdisc; install it\n"},
		{fake{errs: failing("command")}, "commands lacking", "the cause"},
		{fake{errs: failing("iperf3")}, "iperf3 lacking", "apt install iperf3"},
		{fake{errs: failing("copa")}, "copa lacking", "genericCC"},
		{fake{errs: failing("vivace")}, "vivace lacking", "PCC-Uspace"},
		{fake{errs: failing("simple_switch")}, "bmv2 lacking", "image=p4lang/behavioral-model"},
		{fake{errs: failing("p4c-bm2-ss")}, "p4c lacking", "compiler_image"},
		{fake{errs: failing("docker")}, "docker lacking", "the cause"},
		{fake{errs: map[string]error{"docker": errNoDocker}}, "docker lacking", "apt install docker.io"},
		{fake{privilege: asUser}, "docker lacking", "takes root"},
		{fake{errs: failing("guest")}, "virtual lacking", "the cause"},
		{fake{errs: map[string]error{"guest": kernels.ErrNotBuilt}}, "virtual lacking", "fairbed kernel build"},
	} {
		r := examine(t.Context(), c.machine)
		var notOK, text []string
		for _, check := range r.Checks {
			if check.Status != OK {
				notOK = append(notOK, check.Name+" "+string(check.Status))
			}
			assert.Equal(t, check.Status == Lacking || check.Status == Failed, len(check.Fixes) > 0, "fixes of %v", check)
			text = append(append(text, check.Detail), check.Fixes...)
		}
		assert.Equal(t, c.notOK, strings.Join(notOK, ", "))
		assert.Contains(t, strings.Join(text, "\n"), c.says)
		assert.Equal(t, !strings.Contains(c.notOK, "failed"), r.Ready, c.notOK)
	}
}
