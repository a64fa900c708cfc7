package switches

import "github.com/fairbed/fairbed/internal/model/device"

// A BackEnd is what runs the queue and the rate of a network's bottlenecks: the Config of
// package userspace, kernel, bmv2 or tofino. Nil means the userspace switch.
// Only Fairbed implements it.
type BackEnd interface {
	// Name is what the back end is called in results, such as "kernel".
	Name() string
	// Driver is for package testbed alone.
	Driver() device.Driver
}
