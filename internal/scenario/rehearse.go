package scenario

import "github.com/fairbed/fairbed/internal/live/backend"

// Rehearse checks r, and returns what it would have other machines do.
func (r Run) Rehearse() (string, error) {
	network, _, err := r.Prepare()
	if err != nil {
		return "", err
	}
	plan, err := backend.Check(r.Switch, network)
	if err != nil {
		return "", err
	}
	return plan.Rehearse()
}

// Inspect refuses a run on this machine for what a plan or a rehearsal does without.
func (c Checked) Inspect() error {
	plan, err := backend.Check(c.Run.Switch, c.Network)
	if err != nil {
		return err
	}
	return plan.Inspect()
}
