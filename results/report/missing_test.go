package report

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fairbed/fairbed/internal/draw/chart"
)

func TestAMissingColumnIsNotDrawnAsZeros(t *testing.T) {
	result := dumbbell("fifo", 3, 4, "cubic", "bbr")
	r := shown(result)
	dropLines := func() []chart.Layer { return r.linkPlot("s1-s2").Panels[2].Layers }
	assert.NotEmpty(t, dropLines())
	assert.NotEmpty(t, r.statePlots())
	assert.NotNil(t, r.transferPlot())
	assert.NotNil(t, r.totalsPlot())

	result.Series.Missing = map[string][]string{
		"links.csv": {"drops"}, "states.csv": {"value"}, "transfers.csv": {"complete"}, "flows.csv": {"goodput_bps"},
	}
	assert.Empty(t, dropLines())
	assert.Empty(t, r.statePlots())
	assert.Nil(t, r.transferPlot())
	assert.Nil(t, r.totalsPlot())
	assert.Contains(t, r.facts(), "links.csv lacks drops")
}
