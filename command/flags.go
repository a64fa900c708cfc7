package command

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/internal/scenario"
)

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
	for _, f := range scenario.Flags() {
		if takesValue := strings.Contains(f.Help, "`"); takesValue {
			flags.Var(&repeatedFlag{kind: "string"}, f.Name, f.Help)
		} else {
			flags.VarPF(&repeatedFlag{kind: "bool"}, f.Name, "", f.Help).NoOptDefVal = "true"
		}
	}
	flags.Var(&repeatedFlag{kind: "string"}, "sweep", "run every value of a key, as `KEY=A:B:...`, such as rtt=10ms:40ms, queue.target=5ms:10ms or flow.cubic.n=1:4; repeatable")
}

// readFile returns what the file in args and the flags say.
func readFile(parts scenario.Parts, flags *pflag.FlagSet, args []string) (*scenario.File, error) {
	file := scenario.New(parts)
	for _, arg := range args {
		if !exists(arg) && strings.IndexAny(arg, "–—−") == 0 {
			return nil, fmt.Errorf("%q starts with a long dash, as pasted text may; a flag starts with two hyphens", arg)
		}
	}
	if len(args) > 1 {
		return nil, fmt.Errorf("%q and %q can't both be the scenario file; give one, and quote a value that holds a space", args[0], args[1])
	}
	if len(args) == 1 {
		err := file.Read(args[0])
		if errors.Is(err, fs.ErrNotExist) && !strings.ContainsAny(args[0], "./") {
			return nil, fmt.Errorf("%w; if %q belongs to the flag before it, leave out the space between them", err, args[0])
		} else if err != nil {
			return nil, err
		}
	}
	for _, f := range scenario.Flags() {
		if values := flags.Lookup(f.Name).Value.(*repeatedFlag).values; values != nil {
			if err := file.Set(f.Name, values); err != nil {
				return nil, err
			}
		}
	}
	return file, file.Vary(flags.Lookup("sweep").Value.(*repeatedFlag).values)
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
