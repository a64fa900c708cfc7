// Package bucket is the token bucket that a policer and a shaper have in common.
package bucket

import (
	"math"
	"time"

	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/units"
)

// MaxSize is the largest bucket, whose tokens a float64 still counts to a small
// fraction of a byte.
const MaxSize = 1000 * units.GB

// A Bucket earns tokens at its link's rate. It is a [queue.LinkWatcher] and a
// [queue.Publisher], for a discipline to embed.
type Bucket struct {
	port             queue.Port
	capacity, tokens float64 // bytes
	rate             float64 // bytes a nanosecond
	counted          time.Duration
}

// New returns a full bucket.
func New(port queue.Port, capacity units.Size) Bucket {
	b := Bucket{port: port, capacity: float64(capacity), tokens: float64(capacity)}
	b.LinkChanged()
	return b
}

func (b *Bucket) level(now time.Duration) float64 {
	return min(b.tokens+b.rate*float64(now-b.counted), b.capacity)
}

// Take spends tokens on a packet, if there are enough.
func (b *Bucket) Take(size units.Size) bool {
	now := b.port.Now()
	left := b.level(now) - float64(size)
	if left < 0 {
		return false
	}
	b.tokens, b.counted = left, now
	return true
}

// Ready returns when to try again after Take has failed.
func (b *Bucket) Ready(size units.Size) time.Duration {
	now := b.port.Now()
	return now + time.Duration(math.Ceil((float64(size)-b.level(now))/b.rate))
}

// LinkChanged counts what the old rate has earned, and goes on at the new rate.
func (b *Bucket) LinkChanged() {
	now := b.port.Now()
	b.tokens, b.counted, b.rate = b.level(now), now, float64(b.port.Link().Rate)/8e9
}

// Publish shows the tokens.
func (b *Bucket) Publish(s queue.Sample) {
	s.Set(queue.Series{Name: "tokens", Unit: "KB"}, "", b.level(b.port.Now())/float64(units.KB))
}
