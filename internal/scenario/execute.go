package scenario

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/testbed"
	"github.com/fairbed/fairbed/topologies"
)

// A Checked run has passed every check that needs no network.
type Checked struct {
	Run     Run
	Network *topologies.Network
	Traffic testbed.Traffic
	// Record is nil for a run that is not to be saved.
	Record *Record
}

// Check prepares r and, if it is to be saved, describes it.
func (r Run) Check(saved bool) (c Checked, err error) {
	c.Run = r
	if c.Network, c.Traffic, err = r.Prepare(); err == nil && saved {
		c.Record, err = NewRecord(r, c.Network, c.Traffic)
	}
	return c, err
}

// Output is what a run does beside measuring, as in experiments.Options.
type Output struct {
	Dir      string
	Pcap     bool
	Progress func(elapsed time.Duration)
	// Amend, if set, may add to the result before it is saved.
	Amend func(*results.Result)
}

// Execute builds the network, runs the traffic and saves the result. Its contract
// is that of experiments.Run.
func (c Checked) Execute(ctx context.Context, o Output) (*results.Result, error) {
	bed, err := testbed.Start(ctx, c.Network, testbed.Options{Seed: c.Run.Seed, Switch: c.Run.Switch})
	if err != nil {
		return nil, err
	}
	defer bed.Close()
	// The folder comes after the network, so that a machine that can't build one
	// leaves nothing in the way of the next try.
	var out *folder
	if c.Record != nil {
		if out, err = c.openFolder(o.Dir); err != nil {
			return nil, files.ExplainShortage(err)
		}
		defer out.release()
	}
	res, err := bed.Run(ctx, c.Traffic, testbed.RunOptions{Dir: o.Dir, Pcap: o.Pcap, Progress: o.Progress})
	closing := time.Now()
	err = errors.Join(err, bed.Close())
	if res == nil {
		if out != nil {
			out.release()
			out.discard()
		}
		return nil, err
	}
	res.Timing.Teardown = results.InSeconds(time.Since(closing))
	res.Name = cmp.Or(c.Run.Name, res.Name)
	if o.Amend != nil {
		o.Amend(res)
	}
	if out != nil {
		err = errors.Join(err, out.save(res))
	}
	return res, err
}
