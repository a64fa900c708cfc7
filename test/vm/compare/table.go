package main

import (
	"fmt"
	"math"
	"strings"
)

// How far the BPF version's mean may be from Linux's. A delay need meet only one of its two.
const (
	sharePoints   = 10
	delayFraction = 0.2
	delayMS       = 2
)

// figures describe the flow under test: its percentage of the link, and its
// packets' mean time in the queue.
type figures struct{ share, delayMS float64 }

func (f figures) String() string { return fmt.Sprintf("%.1f%%, %.1f ms", f.share, f.delayMS) }

// A row is one algorithm in one setting, with figures for each run.
type row struct {
	algorithm  string
	setting    setting
	linux, bpf []figures
}

func mean(runs []figures) (sum figures) {
	for _, f := range runs {
		sum.share += f.share
		sum.delayMS += f.delayMS
	}
	n := float64(len(runs))
	return figures{sum.share / n, sum.delayMS / n}
}

func (r row) agrees() bool {
	linux, bpf := mean(r.linux), mean(r.bpf)
	return math.Abs(bpf.share-linux.share) <= sharePoints &&
		math.Abs(bpf.delayMS-linux.delayMS) <= max(delayFraction*linux.delayMS, delayMS)
}

// widestGap is the most that the shares of one pair of runs differ, which the means may hide.
func (r row) widestGap() (points float64) {
	for i := range r.linux {
		points = max(points, math.Abs(r.bpf[i].share-r.linux[i].share))
	}
	return points
}

func table(rows []row) string {
	var text strings.Builder
	text.WriteString("| Algorithm | Setting | Share, Linux | Share, BPF | Widest gap in a run | Queueing, Linux | Queueing, BPF | Agrees |\n")
	text.WriteString("|---|---|--:|--:|--:|--:|--:|---|\n")
	for _, r := range rows {
		linux, bpf := mean(r.linux), mean(r.bpf)
		verdict := "yes"
		if !r.agrees() {
			verdict = "**no**"
		}
		fmt.Fprintf(&text, "| %s | %s | %.1f%% | %.1f%% | %.1f | %.1f ms | %.1f ms | %s |\n",
			r.algorithm, r.setting.name, linux.share, bpf.share, r.widestGap(), linux.delayMS, bpf.delayMS, verdict)
	}
	return text.String()
}
