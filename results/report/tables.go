package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/results"
)

func (r *run) anchor() string { return "run-" + r.slug }

// cell names r in a table.
func (r *run) cell() cell { return cell{Text: r.label, Mark: r.mark(), Anchor: r.anchor()} }

func verdictTable(runs []*run) *table {
	t := newTable(1, "Run", "Lateness, median|ms", "Lateness, 99th percentile|ms", "Its limit|ms", "Longest stall|ms", "Time behind|%",
		"Vanished|packets", "Switch's CPU|% of a core", "Process's CPU|% of a core", "Packets merged|mean in a frame")
	for _, r := range runs {
		v := r.Verdict
		t.add(r.cell()).texts(number(float64(v.LatenessP50)), number(float64(v.LatenessP99)), brief(float64(v.LatenessLimit)),
			number(float64(v.LongestStall)), number(100*v.TimeBehind), whole(v.Vanished), number(100*v.SwitchCPU), number(100*v.ProcessCPU), number(r.Delivery.MergedMean))
	}
	return t
}

// summaryMetrics returns stats.Summary with the two indices moved before delay and loss.
func summaryMetrics() stats.Table[*results.Result] {
	first := stats.Table[*results.Result]{stats.Goodput, stats.Utilization, stats.Jain, stats.JainMaxMin}
	return append(first, stats.Summary.Without(first...)...)
}

// headings returns the first headings, and then a heading for each metric.
func headings[T any](metrics stats.Table[T], first ...string) []string {
	for _, m := range metrics {
		first = append(first, cmp.Or(m.Report, m.Name+"|"+m.Unit.Symbol))
	}
	return first
}

// metricTexts prints each metric of an item.
func metricTexts[T any](metrics stats.Table[T], item T) []string {
	return stats.Each(metrics, func(m stats.Metric[T]) string { return formatMetric(m, m.Shown(item)) })
}

func runTable(runs []*run) *table {
	t := newTable(1, headings(summaryMetrics(), "Run")...)
	for _, r := range runs {
		row := t.add(r.cell())
		for _, m := range summaryMetrics() {
			if r.Duration <= r.Warmup { // cut short before any mean began
				row.texts(none)
			} else {
				row.texts(formatMetric(m, m.Shown(r.Result)))
			}
		}
	}
	return t
}

// meanTable averages each scenario's usable runs.
func meanTable(scenarios []*scenario) *table {
	t := newTable(1, headings(summaryMetrics(), "Scenario", "Valid runs")...)
	for _, s := range scenarios {
		name := cell{Text: s.name}
		if len(s.usable) == 0 {
			name.Mark = "no valid run"
		}
		row := t.add(name).texts(fmt.Sprintf("%d of %d", len(s.usable), len(s.runs)))
		for _, m := range summaryMetrics() {
			row.texts(meanAndDeviation(m, s.metric(m)))
		}
	}
	return t
}

func (r *run) flowsOf(g *group) []results.Flow {
	return stats.Each(g.flows, func(i int) results.Flow { return r.Flows[i] })
}

// implementations says whose code g's flows ran, and which programs sent them.
func (r *run) implementations(g *group) string {
	var texts []string
	for _, f := range r.flowsOf(g) {
		text := f.Implementation
		if f.Sender != "builtin" && f.Sender != f.Implementation && f.Sender != "" {
			text += " via " + f.Sender
		}
		texts = append(texts, text)
	}
	return strings.Join(stats.Unique(texts), ", ")
}

// groupTable says who got what. A scenario has the means of its usable runs or,
// if no run is usable, the marked figures of its first run.
func groupTable(scenarios []*scenario) *table {
	t := newTable(3, headings(stats.Groups, "Scenario", "Flows", "Implementation")...)
	for _, s := range scenarios {
		shown, typical := s.usable, s.typical()
		name := cell{Text: s.name}
		if len(s.usable) == 0 {
			shown, name = s.runs[:1], typical.cell()
		}
		for _, g := range typical.groups {
			row := t.add(name, cell{Text: g.label, Swatch: swatch(g.style.Color)}).texts(typical.implementations(g))
			row.Unusable = len(s.usable) == 0
			for _, m := range stats.Groups {
				// Repeats have the same flows, so one run's groups serve for all.
				row.texts(meanAndDeviation(m, stats.Each(shown, func(r *run) float64 { return m.Shown(r.flowsOf(g)) })))
			}
			name = cell{}
		}
	}
	return t
}

func (r *run) flowTable() *table {
	t := newTable(4, headings(stats.Flows, "Flow", "Control", "Implementation", "Sender", "Active|s")...)
	for i, f := range r.Flows {
		name := cell{Text: f.Name, Swatch: swatch(r.groupOf[i].style.Color)}
		if f.Error != "" {
			name.Mark = "failed"
		}
		t.add(name).texts(f.CCA, f.Implementation, strings.TrimSpace(f.Sender+" "+f.Workload), brief(float64(f.Start))+"–"+brief(float64(f.Stop))).
			texts(metricTexts(stats.Flows, f)...)
	}
	return t
}

// linkTable leaves out the access links on which no packet waited, or was dropped, marked or lost.
func (r *run) linkTable() *table {
	t := newTable(2, headings(stats.Links, "Link", "Queue", "Rate|Mbit/s", "Delay|ms", "Buffer")...)
	for _, l := range r.Links {
		if l.Access && l.QueueDelayMax == 0 && l.Drops+l.Marks+l.Lost == 0 {
			continue
		}
		name := l.Name
		if l.Bottleneck {
			name += " (bottleneck)"
		}
		t.add().texts(name, l.Queue, brief(mbps(l.Rate)), brief(float64(l.Delay)), buffer(l)).texts(metricTexts(stats.Links, l)...)
	}
	return t
}

// facts is a line on how r was run.
func (r *run) facts() string {
	text := fmt.Sprintf("%s for %s s", stats.Plural(len(r.Flows), "flow"), brief(float64(r.Duration)))
	if r.Warmup > 0 {
		text += fmt.Sprintf(", with a warm-up of %s s", brief(float64(r.Warmup)))
	}
	for _, file := range slices.Sorted(maps.Keys(r.Series.Missing)) {
		text += fmt.Sprintf("; %s lacks %s", file, strings.Join(r.Series.Missing[file], ", "))
	}
	return fmt.Sprintf("%s; queue %s; switch %s; seed %d; started %s.", text, cmp.Or(r.Queue, none), cmp.Or(r.Switch, none), r.Seed, r.Started.UTC().Format(time.DateTime+" MST"))
}

// environmentTable has a row for each setting, or for each of its values if the runs differ in it.
func environmentTable(runs []*run) *table {
	type setting struct{ name, value string }
	var names []string
	values, users := map[string][]string{}, map[setting][]string{}
	for _, r := range runs {
		e := r.Environment
		settings := []setting{{"Fairbed", e.Version}, {"Go", e.Go}, {"Kernel", e.Kernel}, {"CPU", e.CPU}, {"Cores", whole(int64(e.Cores))}, {"Switch", r.Switch}, {"Path", r.Delivery.Path}}
		settings = append(settings, setting{"Clock", string(cmp.Or(r.Clock, results.RealClock))})
		if g := e.Guest; g != nil {
			settings = append(settings, setting{"Guest", g.Name + " from " + g.Source}, setting{"Guest's edits", strings.Join(g.Edits, ", ")})
		}
		for _, more := range []map[string]string{e.Programs, e.TCP} {
			for _, name := range slices.Sorted(maps.Keys(more)) {
				settings = append(settings, setting{name, more[name]})
			}
		}
		for _, s := range settings {
			if values[s.name] == nil {
				names = append(names, s.name)
			}
			if users[s] == nil {
				values[s.name] = append(values[s.name], s.value)
			}
			users[s] = append(users[s], r.label)
		}
	}
	t := newTable(3, "Setting", "Value", "Runs")
	for _, name := range names {
		for _, value := range values[name] {
			which := "all"
			if labels := users[setting{name, value}]; len(labels) < len(runs) {
				which = strings.Join(labels, "; ")
			}
			t.add().texts(name, value, which)
		}
	}
	return t
}
