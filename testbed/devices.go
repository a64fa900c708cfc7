package testbed

import (
	"context"

	"github.com/fairbed/fairbed/internal/live/backend"
)

// beginDevices tells the back end's devices of the run.
func (r *run) beginDevices(ctx context.Context) (err error) {
	t := backend.Traffic{RecordingPlan: r.plan(), Dir: r.options.Dir}
	for _, f := range r.flows {
		t.Paths = append(t.Paths, backend.Path{From: f.from.Addr(), To: f.to.Addr(), Links: f.route})
	}
	r.devices, err = r.tb.devices.Begin(ctx, t)
	return err
}

// settleDevices waits for the devices to empty, unless the run was cut short or now is.
func (r *run) settleDevices(ctx context.Context, cutShort error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	if cutShort != nil {
		cancel()
	}
	r.recording.Settle(ctx)
}
