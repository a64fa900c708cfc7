package bench

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/experiments/cebinae"
	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/topologies"
)

func TestTheVirtualRowsAreThePapers(t *testing.T) {
	all := cebinae.Paper().Experiments
	points := all[slices.IndexFunc(all, func(e paper.Experiment) bool { return e.ID == "table2" })].Points(paper.Full)
	rows := 0
	for _, f := range virtualFigures() {
		number, isRow := strings.CutPrefix(f.ID, "virtual/row")
		if !isRow {
			continue
		}
		rows++
		want := points[slices.IndexFunc(points, func(p paper.Point) bool { return p.Name == number+"/fifo" })].Scenario
		got, err := f.method.(virtualCost).workload.scenario()
		require.NoError(t, err)
		// The benchmark's sockets have Fairbed's settings, and not the settings that imitate the paper's ns-3.
		mix := func(f hosts.Flow) hosts.Flow { return hosts.Flow{CCA: f.CCA, N: f.N, RTT: f.RTT} }
		assert.Equal(t, stats.Each(want.Flows, mix), stats.Each(got.Flows, mix), f.ID)
		assert.Equal(t, want.Interval, got.Interval, f.ID)
		assert.Equal(t, want.Topology.(topologies.Dumbbell).Rate, got.Topology.(topologies.ParkingLot).Rate, f.ID)
		assert.Equal(t, want.Topology.(topologies.Dumbbell).Buffer, got.Topology.(topologies.ParkingLot).Buffer, f.ID)
	}
	assert.Equal(t, 4, rows)
}

func TestVirtualFiguresTakeFewRuns(t *testing.T) {
	var runs []int
	for _, line := range measured(t, "virtual", func(Workload) Sample { return good }).Figures {
		runs = append(runs, line.Own.Runs)
	}
	assert.Equal(t, []int{1, 1, 1, 1, 3, 1}, runs)
}

func TestWithoutAKernelAVirtualRunIsAbsent(t *testing.T) {
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	s, err := measure(t.Context(), request{Workload: virtualFigures()[0].method.(virtualCost).workload, Dir: t.TempDir()})
	require.NoError(t, err)
	assert.True(t, s.Absent)
	assert.NotEmpty(t, s.Reasons)
}
