package pagetest

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/draw/chart"
	"github.com/fairbed/fairbed/internal/draw/page"
)

type line struct{ x, y []float64 }

func (l line) Named() (string, *chart.Figure) {
	style := chart.Style{Color: chart.RGB(0x0072B2)}
	return "line", &chart.Figure{
		Title: "A line", Legend: []chart.Key{{Label: "it", Style: style}},
		Panels: []chart.Panel{{Height: chart.Tall, Layers: []chart.Layer{chart.Line{X: l.x, Y: l.y, Style: style}}}},
	}
}

func write(t *testing.T, l line) string {
	t.Helper()
	dir := t.TempDir()
	require.NoError(t, page.Write(dir, `<!DOCTYPE html><head>{{template "head" "test"}}</head><body>{{template "plots" .}}</body>`, []line{l}))
	return dir
}

func TestEachKindOfFaultIsFound(t *testing.T) {
	browser, whole := Start(t), line{[]float64{0, 1}, []float64{1, 2}}
	assert.Equal(t, Inspection{Plots: []string{"line"}}, browser.Inspect(write(t, whole)))
	assert.Equal(t, Inspection{Plots: []string{"line"}, Empty: []string{"line"}}, browser.Inspect(write(t, line{})))

	outside := httptest.NewServer(http.NotFoundHandler())
	defer outside.Close()
	const policy = `(?s)<meta http-equiv[^>]*>`
	for _, c := range []struct{ old, new, fault string }{
		{policy, `<link rel="stylesheet" href="` + outside.URL + `/a.css">`, "request: " + outside.URL},
		{policy, `<script>nothing()</script>`, "error: Uncaught"},
		{`<body>`, `<body><script>1</script>`, "Content Security Policy"},
		{`d="M`, `d="MNaN `, "error: Error: <path>"},
		{`(?s)<svg.*</svg>`, ``, "not drawn: line"},
		{`<svg `, `<svg visibility="hidden" `, "not drawn: line"},
		{`plots/line`, `plots/other`, "no file: other.pdf"},
		{`(?s)<figure.*</figure>`, ``, "no plots"},
	} {
		dir := write(t, whole)
		text, err := os.ReadFile(filepath.Join(dir, page.File))
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(filepath.Join(dir, page.File), regexp.MustCompile(c.old).ReplaceAll(text, []byte(c.new)), 0o666))
		assert.Contains(t, strings.Join(browser.Inspect(dir).Faults, "\n"), c.fault)
	}
}
