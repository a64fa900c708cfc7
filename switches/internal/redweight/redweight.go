// Package redweight chooses the weight of RED's average, for the model's queue and for Linux's.
package redweight

import "math"

// Weight returns the largest power of two with which a burst of so many packets into an empty
// queue leaves the average no higher than a threshold, also in packets.
func Weight(burst, threshold float64) float64 {
	// No weight keeps the average under one packet, and the smallest weight would freeze it.
	if threshold <= 1 {
		threshold = 2
	}
	w := 0.5
	for burst+1+math.Expm1(burst*math.Log1p(-w))/w > threshold && w > 0x1p-31 {
		w /= 2
	}
	return w
}
