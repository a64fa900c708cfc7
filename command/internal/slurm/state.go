package slurm

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
)

// forgotten is the state of a task that Slurm no longer lists.
const forgotten = "no longer listed"

// A task has the state and the reason that squeue prints.
type task struct{ state, reason string }

// A phase is what a task's state means to somebody who waits for the task.
type phase int

const (
	running phase = iota
	waiting
	// A held task starts only after somebody releases it.
	held
	ended
)

// phases has every state but the states in which a task is on its node.
var phases = map[string]phase{
	"PENDING": waiting, "CONFIGURING": waiting, "EXPEDITING": waiting, "REQUEUED": waiting, "REQUEUE_FED": waiting,
	"SUSPENDED": waiting, "STOPPED": waiting,

	"REQUEUE_HOLD": held, "RESV_DEL_HOLD": held, "SPECIAL_EXIT": held,

	"COMPLETED": ended, "FAILED": ended, "CANCELLED": ended, "TIMEOUT": ended, "NODE_FAIL": ended,
	"OUT_OF_MEMORY": ended, "PREEMPTED": ended, "BOOT_FAIL": ended, "DEADLINE": ended, forgotten: ended,
}

// holdReason matches the reasons of a task that is held although its state is PENDING.
var holdReason = regexp.MustCompile(`^JobH[eo]ld|requeued[ _](in[ _])?held`)

func (t task) phase() phase {
	if t.state == "PENDING" && holdReason.MatchString(t.reason) {
		return held
	}
	return phases[t.state]
}

// why returns Slurm's words for why a task isn't running, or "" if it has none.
func (t task) why() string {
	hasReason := t.reason != "" && t.reason != "None"
	switch {
	case t.state == "PENDING" && hasReason:
		return t.reason
	case t.state == "PENDING":
		return ""
	case hasReason:
		return t.state + ": " + t.reason
	}
	return t.state
}

// A Progress counts a job's tasks.
type Progress struct {
	Waiting, Held, Running, Ended int
	// WhyWaiting and WhyHeld are Slurm's reasons, each for one such task.
	WhyWaiting, WhyHeld string
}

func (j *Job) progress() (p Progress) {
	for _, i := range slices.Sorted(maps.Keys(j.tasks)) {
		t := j.tasks[i]
		switch t.phase() {
		case running:
			p.Running++
		case waiting:
			p.Waiting++
			p.WhyWaiting = cmp.Or(t.why(), p.WhyWaiting)
		case held:
			p.Held++
			p.WhyHeld = t.why()
		case ended:
			p.Ended++
		}
	}
	return p
}
