// Package userspace is the default back end: a discrete-event model of all links, in this
// process. It runs every queue. Most programs never name it: give a [Config] as a testbed's
// or a scenario's Switch only to change a setting.
package userspace

import "github.com/fairbed/fairbed/internal/model/device"

// Config has the switch's settings. The zero value is valid. None changes a decision
// of the model, which is always made for each segment.
type Config struct {
	// Path defaults to Tuned.
	Path Path `opt:"path" doc:"tuned, reference or merged"`
	// Threads is the most that the switch uses: one for the model, and the rest to
	// deliver under a heavy load. The default is one more than half the cores, up to 5.
	Threads int `opt:"threads" doc:"the most threads that the switch uses"`
}

// A Path is how packets are handed to the hosts.
type Path string

// The paths.
const (
	// Tuned delivers neighbouring segments of a TCP flow as one frame, as a network
	// card's receive offload does, but only as far as the rate needs and the flow's
	// window allows. Below 300 Mbit/s it merges nothing.
	Tuned Path = "tuned"
	// Reference delivers one frame for each segment at any rate. It is the slower
	// path that Tuned is checked against.
	Reference Path = "reference"
	// Merged is Tuned with all the merging that the windows allow, at any rate. It is
	// for checking.
	Merged Path = "merged"
)

// Name implements switches.BackEnd.
func (Config) Name() string { return "userspace" }

// Driver implements switches.BackEnd. The model needs none.
func (Config) Driver() device.Driver { return nil }
