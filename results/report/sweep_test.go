package report

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/draw/chart"
	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/internal/stats/sweep"
	"github.com/fairbed/fairbed/results"
)

// sweepFolder makes up a sweep whose Jain's index is a hundredth of its RTT, give or
// take 0.01. One run is missing, and one is invalid and far off.
func sweepFolder(t *testing.T, rtts ...int) string {
	t.Helper()
	dir := t.TempDir()
	var entries []sweep.Entry
	for repeat := range 3 {
		for _, rtt := range rtts {
			r := dumbbell(fmt.Sprint("<b>", rtt), 1, 1, "cubic")
			r.Fingerprint, r.Summary.Jain = r.Name, float64(rtt+repeat-1)/100
			e := sweep.Entry{
				ID: fmt.Sprint(len(entries)), Label: r.Name, Fingerprint: r.Name,
				Parameters: []results.Parameter{{Name: "rtt", Value: fmt.Sprint(rtt, "ms")}},
			}
			entries = append(entries, e)
			if repeat == 1 && rtt == rtts[0] {
				continue
			} else if repeat == 1 && rtt == rtts[1] {
				invalid(r).Summary.Jain = 0.99
			}
			require.NoError(t, r.Save(e.Folder(dir, 1)))
		}
	}
	require.NoError(t, new(sweep.NewManifest(entries, 1)).Save(dir))
	return dir
}

func TestASweepsPlotHasTheMeansOfValidRunsInOrder(t *testing.T) {
	f, err := sweep.Read(sweepFolder(t, 40, 10, 20))
	require.NoError(t, err)
	p := sweepPlot(f.Axes()[0], curves(f.Points(), f.Axes(), f.Axes()[0]), stats.Jain)
	assert.Contains(t, p.Warning, "2 runs INVALID or MISSING")
	var lines []chart.Line
	for _, layer := range p.Panels[0].Layers {
		if l, ok := layer.(chart.Line); ok {
			lines = append(lines, l)
		}
	}
	require.Len(t, lines, 4, "three intervals and the curve")
	assert.Equal(t, []float64{10, 20, 40}, lines[3].X)
	assert.InDeltaSlice(t, []float64{0.1, 0.2, 0.4}, lines[3].Y, 1e-9)
	margin := 4.303 * 0.01 / math.Sqrt(3)
	assert.InDeltaSlice(t, []float64{0.2 - margin, 0.2 + margin}, lines[1].Y, 1e-4)
}

func TestALargeSweepsPage(t *testing.T) {
	dir := sweepFolder(t, 10, 20, 30, 40, 50)
	require.NoError(t, WriteSweep(dir, dir))
	text, err := os.ReadFile(filepath.Join(dir, pageFile))
	require.NoError(t, err)
	page := string(text)
	assert.Contains(t, page, "missing: 1")
	assert.Contains(t, page, "1 of 14 runs is invalid")
	assert.Contains(t, page, "0.300 ± 0.025")
	assert.NotContains(t, page, "<b>10")
	assert.FileExists(t, filepath.Join(dir, plotsDir, "sweep-jain-by-rtt.pdf"))
	assert.FileExists(t, filepath.Join(dir, sweep.TableFile))
	for _, link := range regexp.MustCompile(`href="#([^"]+)"`).FindAllStringSubmatch(page, -1) {
		assert.Contains(t, page, `id="`+link[1]+`"`)
	}
}
