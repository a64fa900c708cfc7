package command

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// A progress shows how far a run is: as a bar on a terminal, and elsewhere as a
// few plain lines. It draws once a second at most, as it shares the machine
// with the measurement.
type progress struct {
	w     io.Writer
	label string
	total time.Duration
	bar   *progressbar.ProgressBar // nil unless w is a terminal

	step, next time.Duration
	// times carries the time run to a goroutine of its own, so that a terminal or
	// a pipe that takes no more can't hold up the sampling.
	times chan time.Duration
	shown chan struct{}
}

func newProgress(w io.Writer, label string, total time.Duration) *progress {
	const lines, leastStep = 10, 5 * time.Second
	p := &progress{
		w: w, label: label, total: total, step: max(leastStep, (total / lines).Round(time.Second)),
		times: make(chan time.Duration, 1), shown: make(chan struct{}),
	}
	if isTerminal(w) {
		p.step = time.Second
		p.bar = progressbar.NewOptions64(total.Milliseconds()+1,
			progressbar.OptionSetWriter(w), progressbar.OptionSetWidth(20), progressbar.OptionSetRenderBlankState(true),
			progressbar.OptionSetDescription(fmt.Sprintf("%.32s: setting up", label)),
			progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false))
	}
	go func() {
		defer close(p.shown)
		for elapsed := range p.times {
			p.show(elapsed)
		}
	}()
	return p
}

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb"
}

// update is first called as the traffic starts.
func (p *progress) update(elapsed time.Duration) {
	if elapsed < p.next || elapsed >= p.total {
		return
	}
	elapsed = elapsed.Truncate(p.step)
	p.next = elapsed + p.step
	select {
	case p.times <- elapsed:
	default:
	}
}

func (p *progress) show(elapsed time.Duration) {
	if p.bar != nil {
		_ = p.bar.Set64(elapsed.Milliseconds()) // a bar that can't be drawn is no reason to stop
		p.bar.Describe(fmt.Sprintf("%.32s: %v of %v", p.label, elapsed, p.total))
		return
	}
	fmt.Fprintf(p.w, "%s: %v of %v\n", p.label, elapsed, p.total)
}

func (p *progress) finish() {
	close(p.times)
	<-p.shown
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}
