// Package bmv2 runs each bottleneck in simple_switch, the P4 software switch of
// p4lang/behavioral-model.
//
// The queues fifo, ahab and p4air run there as P4 programs, which come compiled, and take
// the options that they have on the userspace switch. A program of your own takes
// the queue's place. Its port 0 faces the senders, and the egress queue of its port 1
// is the bottleneck. See docs/bmv2.md.
package bmv2

import "github.com/fairbed/fairbed/internal/model/device"

// Config holds the back end's options. Its zero value runs the link's queue in the
// simple_switch that is on PATH.
type Config struct {
	// Program is P4-16 for the v1model architecture, or the JSON that was compiled from it.
	Program string `opt:"program,path" doc:"your own .p4 or .json file, in place of the queue"`
	Entries string `opt:"entries,file" doc:"a file that fills its tables: simple_switch_CLI commands, or the P4 tutorials' runtime JSON"`
	// Registers are each a name, for all of its cells, or have the form "name[3]" or "name[0-7]".
	Registers []string `opt:"registers" doc:"registers to sample into the results: NAME, NAME[3] or NAME[0-7]"`

	// Image is never pulled.
	Image string `opt:"image" doc:"a Docker image to run simple_switch from (default: from PATH)"`
	// CompilerImage is for a Program in P4.
	CompilerImage string `opt:"compiler_image" doc:"a Docker image to run p4c from (default: from PATH, or else from image)"`
}

// Name implements switches.BackEnd.
func (Config) Name() string { return "bmv2" }

// Driver implements switches.BackEnd.
func (c Config) Driver() device.Driver { return driver{c} }
