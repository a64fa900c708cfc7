package tcpcc

import "slices"

// Builtin is the implementation of the algorithms that are not TCP's, and that
// Fairbed's own sender runs over UDP. A Request can't ask for them.
const Builtin = "builtin"

// Builtins lists those algorithms.
func Builtins() []Status {
	return []Status{
		{Name: "copa", Implementation: Builtin, Summary: "Copa: delay-based, but competes when the queue stays full; also sender=upstream"},
		{Name: "vivace", Implementation: Builtin, Summary: "PCC Vivace: climbs a utility of rate, delay and loss; also sender=upstream"},
	}
}

// IsBuiltin reports whether name is one of Builtins.
func IsBuiltin(name string) bool {
	return slices.ContainsFunc(Builtins(), func(s Status) bool { return s.Name == name })
}

func withBuiltins(names []string) []string {
	for _, s := range Builtins() {
		names = append(names, s.Name)
	}
	return names
}
