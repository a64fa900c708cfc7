package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
)

// A workload is a row, as "fairbed bench --json" describes it.
type workload struct {
	Rate     float64 `json:"rate_bps"`
	Buffer   int     `json:"buffer_packets"`
	Duration float64 `json:"duration_s"`
	Flows    []struct {
		CCA   string  `json:"cca"`
		N     int     `json:"n"`
		RTT   float64 `json:"rtt_ms"`
		Limit float64 `json:"limit_bps"`
	} `json:"flows"`
}

// An outcome is what one run cost and measured.
type outcome struct {
	CPU     float64 `json:"cpu_s"`
	Goodput float64 `json:"goodput_bps"`
	Jain    float64 `json:"jain"`
	// stopped says that the run didn't finish: CPU is a lower bound, and the rest is unknown.
	stopped bool
}

func runFairbed(ctx context.Context, program, number string) (workload, outcome, error) {
	cmd := exec.CommandContext(ctx, program, "bench", "--json", "--runs", "1", "--only", "virtual/row"+number)
	cmd.Stderr = os.Stderr
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	output, err := cmd.Output()
	if err != nil {
		return workload{}, outcome{}, fmt.Errorf("fairbed bench: %w", err)
	}
	var report struct {
		Points []struct {
			Point workload `json:"point"`
			Runs  []struct {
				outcome
				Valid   bool     `json:"valid"`
				Reasons []string `json:"reasons"`
			} `json:"runs"`
		} `json:"points"`
	}
	if err := json.Unmarshal(output, &report); err != nil {
		return workload{}, outcome{}, fmt.Errorf("reading the output of fairbed bench: %w", err)
	}
	if len(report.Points) != 1 || len(report.Points[0].Runs) != 1 {
		return workload{}, outcome{}, errors.New("fairbed bench did not make exactly one run")
	}
	run := report.Points[0].Runs[0]
	if !run.Valid {
		return workload{}, outcome{}, errors.New(strings.Join(run.Reasons, "; "))
	}
	return report.Points[0].Point, run.outcome, nil
}

// runNS3 stops ns-3 when ctx ends, and then returns the CPU time so far.
func runNS3(ctx context.Context, program string, w workload) (outcome, error) {
	args, flows := []string{fmt.Sprint(w.Rate), strconv.Itoa(w.Buffer), fmt.Sprint(w.Duration)}, 0
	for _, g := range w.Flows {
		args = append(args, g.CCA, strconv.Itoa(g.N), fmt.Sprint(g.RTT), fmt.Sprint(g.Limit))
		flows += g.N
	}
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stderr = os.Stderr
	output, err := cmd.Output()
	if err != nil && (ctx.Err() == nil || cmd.ProcessState == nil) {
		return outcome{}, fmt.Errorf("running ns-3: %w", err)
	}
	o := outcome{CPU: (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds(), stopped: err != nil}
	if o.stopped {
		return o, nil
	}
	lines := strings.Fields(string(output))
	if len(lines) != flows {
		return o, fmt.Errorf("ns-3 printed %d goodputs for %d flows", len(lines), flows)
	}
	var squares float64
	for _, line := range lines {
		goodput, err := strconv.ParseFloat(line, 64)
		if err != nil {
			return o, fmt.Errorf("reading the output of ns-3: %w", err)
		}
		o.Goodput += goodput
		squares += goodput * goodput
	}
	if o.Goodput == 0 {
		return o, errors.New("no flow delivered anything in ns-3")
	}
	o.Jain = o.Goodput * o.Goodput / (float64(flows) * squares)
	return o, nil
}
