// Package sealed keeps other modules from implementing an exported interface, which can
// then gain methods without breaking them.
package sealed

// Interface is embedded in such an interface.
type Interface interface{ sealed() }

// Impl is embedded in a type that implements such an interface. As the first field it takes no room.
type Impl struct{}

func (Impl) sealed() {}
