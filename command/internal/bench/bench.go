package bench

import (
	"context"
	"io"
	"runtime"
	"time"

	"github.com/fairbed/fairbed/internal/base/version"
	"github.com/fairbed/fairbed/internal/linux/sched"
	"github.com/fairbed/fairbed/switches/userspace"
)

// A Suite is a benchmark to make.
type Suite struct {
	Figures []Figure
	// Runs is how many runs each median is of.
	Runs int
	Path userspace.Path
}

// A Report is what a benchmark measured.
type Report struct {
	Format  int            `json:"format"`
	Started time.Time      `json:"started"`
	Machine Machine        `json:"machine"`
	Runs    int            `json:"runs"`
	Path    userspace.Path `json:"path"`
	// Complete is false if the benchmark was interrupted.
	Complete bool   `json:"complete"`
	Figures  []Line `json:"figures"`
	// Series has every run made for those figures.
	Series []*Series `json:"points"`
}

// A Machine is what a benchmark ran on.
type Machine struct {
	Version string `json:"version"`
	Go      string `json:"go"`
	Kernel  string `json:"kernel"`
	CPU     string `json:"cpu"`
	Cores   int    `json:"cores"`
}

// A Line is a figure with its values.
type Line struct {
	Figure
	Own  Reading  `json:"fairbed"`
	Peer *Reading `json:"peer,omitempty"`
}

// Expected returns roughly how long p takes.
func (p Suite) Expected() (d time.Duration) {
	for _, f := range p.Figures {
		d += f.method.expected(p.Runs)
	}
	return d
}

// Run measures the figures, and writes a line of progress for each run. If ctx ends, the
// report has the figures that were finished.
func (p Suite) Run(ctx context.Context, run Runner, progress io.Writer) Report {
	r := Report{Format: 1, Started: time.Now(), Runs: p.Runs, Path: p.Path, Figures: []Line{}, Series: []*Series{}, Machine: Machine{
		Version: version.String(), Go: runtime.Version(), Kernel: sched.KernelRelease(), CPU: sched.CPUModel(), Cores: runtime.NumCPU(),
	}}
	b := &session{ctx: ctx, run: run, runs: p.Runs, path: p.Path, progress: progress}
	for _, f := range p.Figures {
		b.figure = f.ID
		own, peer := f.method.measure(b)
		if ctx.Err() != nil {
			return r
		}
		r.Figures, r.Series = append(r.Figures, Line{f, own, peer}), b.series
	}
	r.Complete = true
	return r
}
