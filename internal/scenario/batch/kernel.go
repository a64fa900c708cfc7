package batch

import (
	"fmt"
	"slices"

	"github.com/fairbed/fairbed/internal/linux/guest/kernels"
	"github.com/fairbed/fairbed/internal/scenario"
	"github.com/fairbed/fairbed/internal/stats/sweep"
)

// A usedKernel is a kernel that made a result in the folder.
type usedKernel struct {
	// choice is the job's Kernel, which is empty or a path unless it is the name itself.
	choice, name string
}

func (b *Batch) noteKernels(job scenario.Job, run sweep.RunRecord) {
	for _, r := range run.Attempts {
		if g := r.Environment.Guest; g != nil && job.GuestMemory > 0 {
			b.usedKernels[usedKernel{job.Kernel, g.Name}] = true
		}
	}
}

// NeedsDefaultKernel reports whether runs are left, and one of the plan's runs boots the default kernel.
func (b *Batch) NeedsDefaultKernel() bool {
	return b.status.Done < b.status.Total && slices.ContainsFunc(b.plan.jobs, scenario.Job.NeedsDefaultKernel)
}

// CheckKernels refuses to go on with another kernel than the one that made the folder's results, as the
// two kernels' runs would be averaged together. The default kernel must have been built if it is needed.
func (b *Batch) CheckKernels() error {
	if b.status.Done == b.status.Total {
		return nil
	}
	for used := range b.usedKernels {
		now, err := kernels.Find(used.choice)
		if err != nil {
			return err
		}
		if now.Name != used.name {
			return fmt.Errorf("%s holds runs of the kernel %s, and the rest would have %s; put the earlier kernel back, or choose another folder",
				b.dir, used.name, now.Name)
		}
	}
	return nil
}
