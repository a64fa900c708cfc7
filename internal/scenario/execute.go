package scenario

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/testbed"
)

// Execute builds the network and runs the traffic. If there is a record, it saves that and the result in
// o.Dir. Before that, amend may add to the result, if it is not nil. The rest is as for experiments.Run.
func (c Checked) Execute(ctx context.Context, record *Record, o testbed.RunOptions, amend func(*results.Result)) (*results.Result, error) {
	bed, err := testbed.Start(ctx, c.Network, testbed.Options{Seed: c.Seed, Switch: c.Devices})
	if err != nil {
		return nil, err
	}
	defer bed.Close()
	// The folder comes after the network, so that a machine that can't build one
	// leaves nothing in the way of the next try.
	var out *folder
	if record != nil {
		if out, err = c.openFolder(o.Dir, record); err != nil {
			return nil, files.ExplainShortage(err)
		}
		defer out.release()
	}
	res, err := bed.Run(ctx, c.Traffic, o)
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
	res.Name = cmp.Or(c.Name, res.Name)
	if amend != nil {
		amend(res)
	}
	if out != nil {
		err = errors.Join(err, out.save(res))
	}
	return res, err
}
