package chart

// An Algorithm is a congestion control that has the same colour in every report.
type Algorithm struct {
	Name string
	Hex  uint32
}

// Algorithms returns the congestion controls, the commonest first. The first six colours are from Okabe
// and Ito's palette for colour-blind readers, and the rest from Tol's.
func Algorithms() []Algorithm {
	return []Algorithm{
		{"cubic", 0x0072B2}, {"bbr", 0xD55E00}, {"reno", 0x009E73}, {"vegas", 0xE69F00},
		{"copa", 0xCC79A7}, {"vivace", 0x56B4E9}, {"udp", 0x555555},
		{"bic", 0x882255}, {"illinois", 0x332288}, {"htcp", 0x999933}, {"dctcp", 0xAA4499},
		{"westwood", 0x117733}, {"highspeed", 0x661100}, {"scalable", 0xCC6677}, {"hybla", 0x44AA99},
		{"veno", 0xDDCC77}, {"yeah", 0x6699CC},
	}
}
