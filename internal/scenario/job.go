package scenario

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

// A Job is a checked run that waits for its turn in a batch. It keeps what planning needs, and not its
// network, since a batch may have thousands.
type Job struct {
	// Run must be the same each time, seed included, or the batch can't resume.
	Run
	// Label names the run in progress lines and in its folder's name. It defaults to the run's name.
	Label string
	// Parameters are the values that a sweep gave the run. Jobs with equal ones are repeats of one point.
	Parameters  []results.Parameter
	Fingerprint string
	Load        Load
	// GuestMemory is about what the run's guest uses. It is zero for a run that gets no guest.
	GuestMemory units.Size
	// DecimalCommas are warnings for its verdict. See [Sweep].
	DecimalCommas []string
}

// Job returns the run as a job. Its seed may still be set, but not its name.
func (c Checked) Job(parameters []results.Parameter) (Job, error) {
	record, err := c.Record()
	if err != nil {
		return Job{}, err
	}
	job := Job{Run: c.Run, Parameters: parameters, Fingerprint: record.Fingerprint(), Load: c.Load()}
	if c.inGuest {
		job.GuestMemory, _ = c.guestMemory()
	}
	return job, nil
}

// Product returns each combination of one index below each size, the last changing
// fastest. It refuses a sweep that is too large before it makes any.
func Product(sizes []int, repeats int) ([][]int, error) {
	total := float64(repeats)
	for _, n := range sizes {
		total *= float64(n)
	}
	switch {
	case repeats < 1:
		return nil, fmt.Errorf("can't repeat %d times; give 1 or more", repeats)
	case total > MaxRuns:
		return nil, fmt.Errorf("that makes %.12g runs, more than the limit of %d; give fewer values or repeats", total, MaxRuns)
	}
	grid := [][]int{nil}
	for _, n := range sizes {
		var longer [][]int
		for _, start := range grid {
			for i := range n {
				longer = append(longer, append(slices.Clip(start), i))
			}
		}
		grid = longer
	}
	return grid, nil
}

// PointName names the run at point n of a sweep after its parameters, since runs of one name are
// averaged as repeats.
func PointName(prefix string, parameters []results.Parameter, n int) string {
	if len(parameters) == 0 {
		return prefix
	}
	name := strings.TrimSpace(prefix + " " + spell(parameters))
	if names.Check(name) != nil {
		return fmt.Sprint("point ", n)
	}
	return name
}

func spell(parameters []results.Parameter) string {
	var words []string
	for _, p := range parameters {
		words = append(words, strings.TrimPrefix(p.Name+"=", "queue=")+p.Value)
	}
	return strings.Join(words, " ")
}

// Repeat returns all the jobs once for each repeat. A job's first repeat has the job's seed, and the others
// follow from that.
func Repeat(jobs []Job, repeats int) []Job {
	all := slices.Repeat(jobs, repeats)
	for i, job := range jobs {
		for k, seed := range Seeds(job.Seed, repeats) {
			all[k*len(jobs)+i].Seed = seed
		}
	}
	return all
}
