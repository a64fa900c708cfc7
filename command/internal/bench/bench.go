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

// A Suite is the figures to measure, and how to run them.
type Suite struct {
	Figures []Figure
	// Runs is the number of runs behind each median.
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

// Expected returns roughly how long s takes.
func (s Suite) Expected() (d time.Duration) {
	for _, f := range s.Figures {
		d += f.method.expected(s.Runs)
	}
	return d
}

// Run measures the figures, and writes a line of progress for each run. If ctx ends, the
// report has the figures that were finished.
func (s Suite) Run(ctx context.Context, run Runner, progress io.Writer) Report {
	r := Report{Format: 1, Started: time.Now(), Runs: s.Runs, Path: s.Path, Figures: []Line{}, Series: []*Series{}, Machine: Machine{
		Version: version.String(), Go: runtime.Version(), Kernel: sched.KernelRelease(), CPU: sched.CPUModel(), Cores: runtime.NumCPU(),
	}}
	b := &benchmark{ctx: ctx, run: run, runs: s.Runs, path: s.Path, progress: progress}
	for _, f := range s.Figures {
		b.figure = f.ID
		own, peer := f.method.measure(b)
		if ctx.Err() != nil {
			return r
		}
		r.Figures = append(r.Figures, Line{f, own, peer})
		r.Series = b.series
	}
	r.Complete = true
	return r
}
