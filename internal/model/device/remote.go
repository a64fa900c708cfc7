package device

// A Remote is a [Driver] whose device is another machine, which costs minutes to start and
// may be shared. Its Check leaves out what only this machine's real run needs, so that a
// dry run works anywhere.
type Remote interface {
	// Inspect refuses a run for want of such things, as keys and interfaces. It connects to nothing.
	Inspect() error
	// Rehearse returns, for people to read, all that Start and one run would have the other
	// machine do. It connects to nothing.
	Rehearse(link Link) (string, error)
}
