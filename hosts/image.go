package hosts

import "github.com/fairbed/fairbed/internal/linux/node"

// An Image makes a host a container: it is the Image of package container. Nil means
// a plain host, which shares the machine's files. Only Fairbed implements it.
type Image interface {
	// Driver is for package testbed alone.
	Driver() node.Driver
}
