package slurm

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestParse(t *testing.T) {
	const header = "ARRAY_JOB_ID|ARRAY_TASK_ID|STATE|REASON\n"
	assert.Equal(t, map[jobKey]map[int]task{{"", "7"}: {1: {"FAILED", "NonZeroExitCode"}, 2: {"PENDING", "a|b c"}}},
		parse("", header+"7|1|FAILED|NonZeroExitCode\n7|2|PENDING|a|b c\n8|N/A|RUNNING|None"))
	assert.Equal(t, map[jobKey]map[int]task{{"x", "7"}: {1: {"FAILED", "None"}}, {"y", "7"}: {1: {"RUNNING", "None"}}},
		parse("all", "CLUSTER: x\n"+header+"7|1|FAILED|None\n\nCLUSTER: y\n"+header+"7|1|RUNNING|None"))
}

func TestOnlyATaskOnItsNodeCountsAsRunning(t *testing.T) {
	for one, want := range map[task]Progress{
		{"RUNNING", "None"}:                            {Running: 1},
		{"COMPLETING", "None"}:                         {Running: 1},
		{"TIMEOUT", "TimeLimit"}:                       {Ended: 1},
		{"PENDING", "None"}:                            {Waiting: 1},
		{"PENDING", "ReqNodeNotAvail, Nodes:sheldon"}:  {Waiting: 1, WhyWaiting: "ReqNodeNotAvail, Nodes:sheldon"},
		{"REQUEUED", "BeginTime"}:                      {Waiting: 1, WhyWaiting: "REQUEUED: BeginTime"},
		{"SUSPENDED", "None"}:                          {Waiting: 1, WhyWaiting: "SUSPENDED"},
		{"PENDING", "JobHeldAdmin"}:                    {Held: 1, WhyHeld: "JobHeldAdmin"},
		{"PENDING", "JobHoldMaxRequeue"}:               {Held: 1, WhyHeld: "JobHoldMaxRequeue"},
		{"PENDING", "launch failed requeued held"}:     {Held: 1, WhyHeld: "launch failed requeued held"},
		{"REQUEUE_HOLD", "job requeued in held state"}: {Held: 1, WhyHeld: "REQUEUE_HOLD: job requeued in held state"},
		{"RESV_DEL_HOLD", "None"}:                      {Held: 1, WhyHeld: "RESV_DEL_HOLD"},
		{"SPECIAL_EXIT", "JobHeldUser"}:                {Held: 1, WhyHeld: "SPECIAL_EXIT: JobHeldUser"},
	} {
		assert.Equal(t, want, (&Job{tasks: map[int]task{1: one}}).progress())
	}
}

func FuzzParse(f *testing.F) {
	f.Add("7|1|RUNNING|None\n7|2-3|CANCELLED|None")
	f.Fuzz(func(t *testing.T, listing string) {
		for key := range parse("all", listing) {
			assert.True(t, strings.Contains(listing, key.id+"|"))
		}
	})
}
