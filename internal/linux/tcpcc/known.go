package tcpcc

// Known lists Names and Builtins with their summaries. Unlike Survey it tries none of them.
func Known() (all []Status) {
	for _, name := range Names() {
		all = append(all, Status{Name: name, Summary: summary(name)})
	}
	return append(all, Builtins()...)
}
