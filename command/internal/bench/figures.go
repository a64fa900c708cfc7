package bench

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

// maxBridgePairs bounds the pairs of hosts that a path's flows share over bridges,
// since a bridge has at most 1,023 ports.
const maxBridgePairs = 16

// A Figure is one line of the benchmark.
type Figure struct {
	ID    string `json:"id"`
	Title string `json:"title"`
	Unit  string `json:"unit"`
	// Target and Aim are what the project holds itself to on two cores.
	Target string `json:"target,omitempty"`
	Aim    string `json:"aim,omitempty"`

	method method
	// byName says that the figure takes so long that it is measured only if it is asked for.
	byName bool
}

// A method is how a figure is measured.
type method interface {
	measure(*benchmark) (own Reading, peer *Reading)
	// expected is roughly how long that takes.
	expected(runs int) time.Duration
}

// fourCubic is the plain case, at some rate.
func fourCubic(rate units.Rate) Workload {
	return Workload{System: Fairbed, Rate: rate, RTT: 10, Flows: []Group{{CCA: "cubic", N: 4}}, Duration: 4, Warmup: 1.5}
}

// overBridges returns w for the kernel's bridges. With no delay, flows fill them at once.
func overBridges(w Workload) Workload {
	w.System, w.Queue, w.Sender, w.Kernel, w.Duration, w.Warmup = Bridge, "", "", false, 1.5, 0.5
	return w
}

// Figures returns all figures, in the order that they are measured.
func Figures() []Figure {
	// The rows are from Table 2 in "Cebinae: Scalable In-network Fairness Augmentation".
	row13 := Workload{System: Fairbed, Rate: units.Gbps, RTT: 10, Buffer: 850, Duration: 5, Warmup: 2,
		Flows: []Group{{CCA: "vegas", N: 1024}, {CCA: "cubic", N: 2}}}
	row15 := Workload{System: Fairbed, Rate: units.Gbps, RTT: 50, Buffer: 4200, Duration: 30, Warmup: 2,
		Flows: []Group{{CCA: "reno", N: 128}, {CCA: "bbr", N: 2}}}
	row24 := Workload{System: Fairbed, Rate: 10 * units.Gbps, RTT: 50, Buffer: 41667, Duration: 5, Warmup: 2,
		Flows: []Group{{CCA: "reno", N: 128}, {CCA: "cubic", N: 16, RTT: 44}}}
	long := row15
	long.Duration, long.Report = 100, true
	iperf3 := Workload{System: Fairbed, Rate: 60 * units.Mbps, RTT: 40, Buffer: 800, Queue: "fq", Duration: 15, Warmup: 2,
		Flows: []Group{{CCA: "cubic", N: 200}}, Sender: hosts.Iperf3}
	busy := fourCubic(100 * units.Mbps)
	busy.Duration, busy.BusyLoops = 600, 4

	figures := []Figure{{
		ID: "rate", Title: "Highest rate: 4 Cubic flows, 10 ms", Unit: "Gbit/s", Target: "peer/4", Aim: "3/4 of peer",
		method: search{levels: []float64{0.01, 0.1, 0.5, 1, 2, 5, 10, 15, 20, 30, 40, 60, 100}, start: 10, workload: atRate},
	}}
	const ofIdeal = "% of ideal"
	for _, queue := range []string{"fifo", "cebinae", "fairpolicer", "ahab", "santa", "p4air"} {
		row15.Queue = queue
		figures = append(figures, Figure{
			ID: "row15/" + queue, Title: "Goodput: 130 flows, 1 Gbit/s, 50 ms", Unit: ofIdeal, Target: "valid", method: goodput(row15),
		})
	}
	figures = append(figures, []Figure{
		{ID: "row13", Title: "Goodput: 1,026 flows, 1 Gbit/s, 10 ms", Unit: ofIdeal, Aim: "valid", method: goodput(row13)},
		{ID: "row24", Title: "Goodput: 144 flows, 10 Gbit/s, 50 ms", Unit: ofIdeal, Aim: "valid", method: goodput(row24)},
		{ID: "iperf3", Title: "Goodput: 200 iperf3 flows, 60 Mbit/s", Unit: ofIdeal, Target: "valid", method: goodput(iperf3)},
		{ID: "kernel", Title: "Highest rate of the kernel back end", Unit: "Gbit/s", Target: "0.5", Aim: "1",
			method: search{levels: []float64{0.01, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 5}, start: 0.5, workload: inTheKernel}},
		{ID: "stall", Title: "Longest stall: 10 minutes, 4 busy loops", Unit: "ms", Target: "10", Aim: "2", method: longestStall(busy), byName: true},
		{ID: "hops", Title: "Hops in a row at 1 Gbit/s", Unit: "hops", Target: "16", Aim: "32",
			method: search{levels: []float64{1, 4, 8, 16, 32, 64}, start: 32, workload: inARow}},
		{ID: "paths", Title: "Separate 16 Mbit/s paths at once", Unit: "paths", Target: "48", Aim: "128",
			method: search{levels: []float64{1, 8, 24, 48, 80, 128, 256}, start: 128, workload: sideBySide}},
		{ID: "cpu", Title: "CPU of the process at 100 Mbit/s", Unit: "% of a core", Target: "20", Aim: "10", method: cpu(fourCubic(100 * units.Mbps))},
		{ID: "setup", Title: "From start to traffic: 128 hosts", Unit: "s", Target: "peer/30", Aim: "peer/80", method: setup(star(128))},
		{ID: "scale/setup", Title: "The same for 2,000 hosts, over 128", Unit: "times", Target: "20", Aim: "16", method: growth{star(128), star(2000), costOfSetup}},
		{ID: "graph/tree", Title: "Building a tree of 1,000 switches", Unit: "s", Target: "1", Aim: "0.1", method: building{Switches: 1000, Children: 2}},
		{ID: "graph/line", Title: "Building a line of 400 switches", Unit: "s", Target: "1", Aim: "0.1", method: building{Switches: 400, Children: 1}},
		scaling("flows", manyFlows(20), manyFlows(200)),
		scaling("hosts", star(100), star(1000)),
		scaling("duration", lasting(0.6), lasting(6)),
		{ID: "memory", Title: "Peak memory: 130 flows, 1 Gbit/s, 100 s", Unit: "MB", Target: "300", Aim: "150", method: memory(long)},
	}...)
	return append(figures, virtualFigures()...)
}

// atRate lasts as long as a run does by default. In a much shorter run, the recovery from
// slow start is over 1% of the packets, and would settle the verdict alone.
func atRate(gbps float64) Workload {
	w := fourCubic(units.Rate(gbps) * units.Gbps)
	w.Duration = 10
	return w
}

func inTheKernel(gbps float64) Workload {
	w := atRate(gbps)
	w.Kernel = true
	return w
}

func inARow(hops float64) Workload {
	w := fourCubic(units.Gbps)
	w.Hops = int(hops)
	return w
}

func sideBySide(paths float64) Workload {
	return Workload{System: Fairbed, Rate: 16 * units.Mbps, RTT: 20, Paths: int(paths), Flows: []Group{{CCA: "cubic", N: 1}}, Duration: 4, Warmup: 1.5}
}

// star has just enough traffic to show that the hosts work.
func star(hosts int) Workload {
	return Workload{System: Fairbed, Rate: 10 * units.Mbps, RTT: 40, Hosts: hosts, Flows: []Group{{CCA: "cubic", N: 1}}, Duration: 0.5}
}

func manyFlows(n int) Workload {
	return Workload{System: Fairbed, Rate: 100 * units.Mbps, RTT: 40, Buffer: 1000, Hosts: 2, Flows: []Group{{CCA: "cubic", N: n}}, Duration: 1}
}

func lasting(seconds float64) Workload {
	w := manyFlows(20)
	w.Duration *= results.Seconds(seconds)
	return w
}

func scaling(what string, small, large Workload) Figure {
	small.Report, large.Report = true, true
	return Figure{
		ID: "scale/" + what, Title: "Cost of ten times the " + what, Unit: "times", Target: "about 10", method: growth{small, large, costsOfARun},
	}
}

// Select returns the figures that the IDs name, or the usual figures if there are none. An ID without
// its slash names every figure that begins so, and an ID after a minus sign is left out.
func Select(ids []string) ([]Figure, error) {
	all := Figures()
	known := stats.Each(all, func(f Figure) string { return f.ID })
	var wanted, unwanted []string
	for _, given := range ids {
		id, without := strings.CutPrefix(strings.ToLower(given), "-")
		named := slices.DeleteFunc(slices.Clone(known), func(k string) bool { return k != id && !strings.HasPrefix(k, id+"/") })
		switch {
		case len(named) == 0:
			return nil, fmt.Errorf("no figure %q; %s", id, names.Suggest(id, known))
		case without:
			unwanted = append(unwanted, named...)
		default:
			wanted = append(wanted, named...)
		}
	}
	all = slices.DeleteFunc(all, func(f Figure) bool {
		return slices.Contains(unwanted, f.ID) || (len(wanted) > 0 || f.byName) && !slices.Contains(wanted, f.ID)
	})
	if len(all) == 0 {
		return nil, fmt.Errorf("%s leaves no figure to measure", strings.Join(ids, ","))
	}
	return all, nil
}
