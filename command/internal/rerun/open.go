package rerun

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/internal/scenario/batch"
	"github.com/fairbed/fairbed/internal/stats/sweep"
)

// Live returns the plan of the live runs, for a batch in [RunsDir]. It is nil if there are none.
func (p *Plan) Live() *batch.Plan { return p.live }

// Computations are the computed points that are left to do in a folder.
type Computations struct {
	dir     string
	workers int
	tasks   []task
}

// Open makes dir the plan's folder, unless it is that already.
func (p *Plan) Open(dir string, o batch.Options) (*Computations, error) {
	if err := p.recognise(dir); err != nil {
		return nil, err
	}
	c := &Computations{dir: dir, workers: workers(o)}
	if o.Role == batch.Worker { // the leader has written the manifest, and does the computing
		return c, nil
	}
	for _, t := range p.shardTasks(o.Shard) {
		if data, err := loadComputed(dir, t.id); err != nil {
			return nil, err
		} else if data == nil {
			c.tasks = append(c.tasks, t)
		}
	}
	if err := files.MkdirAll(dir); err != nil {
		return nil, err
	}
	// It is written again for its labels, which may have been reworded.
	return c, p.save(dir)
}

// recognise refuses a folder that has anything but this plan's work.
func (p *Plan) recognise(dir string) error {
	m, err := readManifest(dir)
	switch {
	case err == nil && m.ID != p.ID:
		return fmt.Errorf("%s holds other work: %s; to resume it give the same arguments, or else choose another folder", dir, m.differs(&p.manifest))
	case !errors.Is(err, fs.ErrNotExist):
		return err
	}
	return batch.CheckUnused(dir, "paper", claimsJSON, claimsCSV, sweep.ManifestFile)
}

// Left returns how many there are, and about how long they will take.
func (c *Computations) Left() (int, time.Duration) {
	return len(c.tasks), computeTime(c.tasks, c.workers)
}

// Run does them, and tells done of each. They take all the CPU they can get, so no
// live run may be going.
func (c *Computations) Run(ctx context.Context, done func(label string, err error)) error {
	return compute(ctx, c.dir, c.tasks, c.workers, done)
}
