package testbed

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/fairbed/fairbed/internal/linux/sched"
)

const maxHostJitter = time.Second

// checkHostJitter refuses a host jitter that this process's clock can't apply.
func (o Options) checkHostJitter() error {
	switch j := o.HostJitter; {
	case j == nil:
	case *j < 0 || *j > maxHostJitter:
		return fmt.Errorf("a host jitter of %v; give one from 0 to %v", *j, maxHostJitter)
	case !sched.Virtual():
		return errors.New("a host jitter needs the virtual clock; on the real clock, hosts have the machine's own jitter")
	}
	return nil
}

// alignStart waits for a whole second of the virtual clock. The traffic then meets the kernel's ticks in the
// same phase, however long the set-up took.
func alignStart(ctx context.Context) error {
	if sched.Virtual() && !sched.SleepUntil(ctx, time.Now().Truncate(time.Second).Add(time.Second)) {
		return context.Cause(ctx)
	}
	return nil
}
