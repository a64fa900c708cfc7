package command

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/fairbed/fairbed/experiments"
	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/internal/scenario"
)

// scenarioFlags are the keys of a scenario file that flags can set. A word in
// backquotes names the value in the help.
var scenarioFlags = []struct{ name, help string }{
	{"topology", "the network's shape, as a `SPEC`: dumbbell (default), parkinglot,hops=3 or multibottleneck,rates=10Mbps:5Mbps"},
	{"rate", "`RATE` of each bottleneck (default 10Mbps)"},
	{"trace", "a Mahimahi trace `FILE` in place of the rate"},
	{"rtt", "base round-trip `TIME` of a flow that gives none (default 40ms)"},
	{"buffer", "`SIZE` of each bottleneck's buffer: 420p, 600KB, 2bdp or 50ms (default 1bdp)"},
	{"queue", "a queue's `SPEC`, such as fq_codel,target=5ms; repeatable, each a run of its own (default fifo)"},
	{"jitter", "the most `TIME` that each bottleneck adds at random to a packet's delay"},
	{"reorder", "let jitter reorder packets"},
	{"loss", "loss at each bottleneck, as a `SPEC`: 1%, or enter=1%,leave=25% for bursts"},
	{"change", "a timed change of each bottleneck, as a `SPEC` such as at=10s,rate=5Mbps; repeatable"},
	{"access-rate", "`RATE` of the hosts' links (default ten times the fastest bottleneck's)"},
	{"switch", "the back end's `SPEC` (default userspace)"},
	{"flow", "a flow's `SPEC`, such as cubic,n=4,rtt=20ms or udp,rate=5Mbps; repeatable (fairbed list flows)"},
	{"sender", "`NAME` of the program that sends a flow that names none (default builtin)"},
	{"weight", "a slice's or a flow's weight, as a `SPEC` such as slice=a,weight=2 or at=10s,flow=cubic-1,weight=3; repeatable"},
	{"duration", "`TIME` for which the traffic runs (default 10s)"},
	{"warmup", "`TIME` at the start that averages leave out (default 0s)"},
	{"interval", "`TIME` between samples (default 100ms, or a thousandth of a long run)"},
	{"repeat", "make each run `N` times, with different seeds"},
	{"seed", "`N` from which random choices follow (default a new one, which is recorded; in a sweep, 1)"},
	{"name", "`NAME` of the run in tables and plots (default its queue)"},
}

// A repeatedFlag keeps the value of every use of a flag, so that none is silently lost.
type repeatedFlag struct {
	values []string
	kind   string
}

func (u *repeatedFlag) Set(value string) error {
	u.values = append(u.values, value)
	return nil
}

func (u *repeatedFlag) String() string { return strings.Join(u.values, " ") }

func (u *repeatedFlag) Type() string { return u.kind }

func addScenarioFlags(flags *pflag.FlagSet) {
	flags.SortFlags = false
	flags.SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		return pflag.NormalizedName(strings.ReplaceAll(strings.ToLower(name), "_", "-"))
	})
	for _, f := range scenarioFlags {
		if takesValue := strings.Contains(f.help, "`"); takesValue {
			flags.Var(&repeatedFlag{kind: "string"}, f.name, f.help)
		} else {
			flags.VarPF(&repeatedFlag{kind: "bool"}, f.name, "", f.help).NoOptDefVal = "true"
		}
	}
	flags.Var(&repeatedFlag{kind: "string"}, "sweep", "run every value of a key, as `KEY=A:B:...`, such as rtt=10ms:40ms, queue.target=5ms:10ms or flow.cubic.n=1:4; repeatable")
}

// readFile returns what the file in args and the flags say.
func readFile(parts scenario.Parts, flags *pflag.FlagSet, args []string) (*scenario.File, error) {
	file := scenario.New(parts)
	if len(args) > 1 {
		return nil, fmt.Errorf("%q and %q can't both be the scenario file; give one, and quote a value that holds a space", args[0], args[1])
	}
	if len(args) == 1 {
		if err := file.Read(args[0]); err != nil {
			return nil, err
		}
	}
	for _, f := range scenarioFlags {
		if values := flags.Lookup(f.name).Value.(*repeatedFlag).values; values != nil {
			if err := file.Set(f.name, values); err != nil {
				return nil, err
			}
		}
	}
	return file, file.Vary(flags.Lookup("sweep").Value.(*repeatedFlag).values)
}

// scenariosOf returns a file's runs, all checked.
func scenariosOf(file *scenario.File) ([]experiments.Scenario, error) {
	runs, err := file.Runs()
	list := make([]experiments.Scenario, len(runs))
	for i, r := range runs {
		list[i] = experiments.Scenario(r)
	}
	return list, err
}

// single returns the value of a flag that may be given once.
func (u *repeatedFlag) single(flag string) (string, error) {
	switch {
	case len(u.values) > 1:
		return "", fmt.Errorf("%s: given %d times; give it once", flag, len(u.values))
	case len(u.values) == 1 && u.values[0] == "":
		return "", fmt.Errorf("%s: no value; give one, or leave it out for the default", flag)
	}
	return u.String(), nil
}

func explainFlagError(cmd *cobra.Command, err error) error {
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok && unknown.GetSpecifiedShortnames() == "" {
		var known []string
		cmd.Flags().VisitAll(func(f *pflag.Flag) { known = append(known, "--"+f.Name) })
		err = fmt.Errorf("%w; %s", err, names.Suggest("--"+unknown.GetSpecifiedName(), known))
	}
	return fmt.Errorf("%w (%s --help)", err, cmd.CommandPath())
}
