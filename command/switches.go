package command

import (
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/bmv2"
	"github.com/fairbed/fairbed/switches/kernel"
	"github.com/fairbed/fairbed/switches/tofino"
	"github.com/fairbed/fairbed/switches/userspace"
)

// backEnds is the one list of them all, so that no library package links them all.
func backEnds() []switches.BackEnd {
	return []switches.BackEnd{
		userspace.Config{},
		kernel.Config{},
		bmv2.Config{},
		tofino.Config{},
	}
}
