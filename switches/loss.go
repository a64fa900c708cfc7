package switches

// Loss is how a link loses packets after transmitting them. All values are
// probabilities for each packet, from 0 to 1. The zero Loss loses nothing.
//
// With Random alone, losses are independent. With Enter and Leave too, it is the
// Gilbert-Elliott model: the link starts in a good state, where it loses with
// probability Random, and has bursts of a bad one.
type Loss struct {
	Random float64
	// Enter is the probability of going from the good state to the bad, and
	// Leave the probability of going back, so a burst lasts 1/Leave packets on average.
	Enter, Leave float64
	// Burst is the probability of loss in the bad state. Zero means 1.
	Burst float64
}
