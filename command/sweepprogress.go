package command

import (
	"fmt"
	"io"
	"time"

	"github.com/fairbed/fairbed/internal/scenario/batch"
)

// A sweepProgress prints a line for each run that ends. On a terminal, a line below
// them says how far the sweep is; elsewhere that comes after a minute of silence.
type sweepProgress struct {
	w        io.Writer
	terminal bool
	spoke    time.Time
}

func newSweepProgress(w io.Writer) *sweepProgress {
	return &sweepProgress{w: w, terminal: isTerminal(w), spoke: time.Now()}
}

func (p *sweepProgress) finished(e batch.Ending, s batch.Status) {
	text := fmt.Sprint("FAILED: ", e.Err)
	if r := e.Result; r != nil {
		text = verdict(r)
		if e.Again {
			text += "\n  It will be tried once more, alone."
		}
		if e.Err != nil {
			text += fmt.Sprint("\n  Afterwards: ", e.Err)
		}
	}
	p.clear()
	fmt.Fprintf(p.w, "[%d/%d] %s: %s\n", s.Done+s.Failed, s.Total, printable(e.Label), text)
	p.spoke = time.Now()
}

func (p *sweepProgress) update(s batch.Status) {
	text := fmt.Sprintf("%d of %d done, %d running, about %v left", s.Done+s.Failed, s.Total, s.Running, roughly(s.Left))
	if p.terminal {
		fmt.Fprint(p.w, "\r\x1b[K", text)
	} else if time.Since(p.spoke) >= time.Minute {
		fmt.Fprintln(p.w, text)
		p.spoke = time.Now()
	}
}

func (p *sweepProgress) clear() {
	if p.terminal {
		fmt.Fprint(p.w, "\r\x1b[K")
	}
}
