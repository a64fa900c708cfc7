// Package numbers tests whole runs on the virtual clock, where a scenario and its seed settle every number: scenarios
// that are known to mislead, and the rules that hold in any scenario.
package numbers
