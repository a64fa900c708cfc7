package ledger

import (
	"time"

	"github.com/fairbed/fairbed/units"
)

const (
	// transit is how much longer than the quickest frame another may take to reach the queue.
	transit = time.Millisecond
	// window is the time over which a device's output is compared with its rate.
	window = time.Second
	// allowedPause is the time that a device may lose in any run, however little it carried.
	allowedPause = 20 * time.Millisecond
)

// A Pace compares what a device sent with its rate.
type Pace struct {
	// Burst is the most that the device may send at once above its rate, and InPackets says that
	// every frame takes as long as a full frame.
	Burst     units.Size
	InPackets bool

	rate           units.Rate
	quickest, last time.Duration
	sent           float64 // bytes, as are the rest
	// short is what it could have sent, and didn't, while frames were waiting.
	short float64
	// padding is what small frames cost beyond their size, where others had to wait for that.
	padding float64
	stall   time.Duration
	// over is what it sent above its rate in past windows, and credit what it may still send in this window.
	over, credit         float64
	credited, windowEnds time.Duration
}

// SetRate gives the rate from a time on. It comes before the first Add.
func (p *Pace) SetRate(at time.Duration, rate units.Rate) {
	p.addCredit(at)
	p.rate = rate
}

func (p *Pace) bytesIn(d time.Duration) float64 { return float64(p.rate) * d.Seconds() / 8 }

func (p *Pace) addCredit(until time.Duration) {
	if until > p.credited {
		p.credit, p.credited = p.credit+p.bytesIn(until-p.credited), until
	}
}

// Add counts a frame that is back. Frames come in the order in which they came out.
func (p *Pace) Add(e *Entry) {
	cost := float64(e.Size)
	if p.InPackets {
		cost = float64(units.FullFrame)
	}
	if p.sent == 0 || e.Out-e.In < p.quickest {
		p.quickest = e.Out - e.In
	}
	p.Waited(e, e.Out)
	queued := p.queued(e)
	switch {
	case queued <= p.last:
		p.short += p.bytesIn(e.Out-p.last) - cost
		p.padding += cost - float64(e.Size)
	case queued < e.Out:
		p.short += max(p.bytesIn(e.Out-queued)-float64(units.FullFrame), 0)
	}
	if e.Out >= p.windowEnds {
		p.over += p.overdrawn()
		p.credit, p.credited, p.windowEnds = 0, e.Out, e.Out+window
	}
	p.addCredit(e.Out)
	p.sent += cost
	p.credit -= cost
	p.last = e.Out
}

// Waited notes that the device had sent nothing more by a time, and still held a frame. It is for
// the end of a run, as a stall that outlasts that shows in no frame that Add is given.
func (p *Pace) Waited(e *Entry, until time.Duration) {
	p.stall = max(p.stall, until-max(p.queued(e), p.last)-p.rate.Time(2*units.FullFrame+p.Burst))
}

// queued returns a time by which a frame had reached the queue.
func (p *Pace) queued(e *Entry) time.Duration { return e.In + p.quickest + transit }

func (p *Pace) overdrawn() float64 { return max(-p.credit-float64(p.Burst+2*units.FullFrame), 0) }

// Shortfall returns the share of what the device should have sent that it didn't.
func (p *Pace) Shortfall() float64 {
	if p.short <= p.bytesIn(allowedPause)+float64(2*units.FullFrame) {
		return 0
	}
	return p.short / (p.sent + p.short)
}

// Stall returns the longest time for which the device sent nothing, though a frame was due. A device
// that then catches up has no shortfall.
func (p *Pace) Stall() time.Duration { return p.stall }

// Padding returns the share of the device's time that it spent, with frames waiting, on
// counting small frames as full frames.
func (p *Pace) Padding() float64 {
	if p.padding <= p.bytesIn(allowedPause)+float64(4*units.FullFrame) {
		return 0
	}
	return p.padding / p.sent
}

// Excess returns the share of what the device sent that was above its rate.
func (p *Pace) Excess() float64 {
	over := p.over + p.overdrawn()
	if over <= p.bytesIn(allowedPause) {
		return 0
	}
	return over / p.sent
}
