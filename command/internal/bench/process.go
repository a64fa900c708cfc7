package bench

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/fairbed/fairbed/internal/linux/sched"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

// A request is what a run's process is asked for.
type request struct {
	Workload Workload
	// Dir is an empty folder, which the parent removes however the process ends.
	Dir string
	// Began is when the parent started the process.
	Began time.Time
}

// InProcess returns a runner that starts a program for each run, so that the CPU time
// and the peak memory are that run's alone. The program must call [Serve].
func InProcess(program string, args ...string) Runner {
	return func(ctx context.Context, w Workload) Sample {
		s, err := runProcess(ctx, w, program, args)
		if err != nil {
			s = failed(err)
		}
		sched.SleepUntil(ctx, time.Now().Add(w.settling()))
		return s
	}
}

func runProcess(ctx context.Context, w Workload, program string, args []string) (s Sample, err error) {
	dir, err := os.MkdirTemp("", "fairbed-bench-")
	if err != nil {
		return s, err
	}
	defer os.RemoveAll(dir)
	began := time.Now()
	input, err := json.Marshal(request{w, dir, began})
	if err != nil {
		return s, err
	}
	ctx, cancel := context.WithTimeout(ctx, w.timeLimit())
	defer cancel()
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stdin = bytes.NewReader(input)
	output, err := outputOf(cmd)
	if ctx.Err() != nil {
		return s, fmt.Errorf("it was stopped after %v", time.Since(began).Round(time.Second))
	} else if err != nil {
		return s, err
	}
	return s, json.Unmarshal(output, &s)
}

// outputOf runs cmd, which dies with this process. An error has the start of what it
// wrote on standard error.
func outputOf(cmd *exec.Cmd) ([]byte, error) {
	var stderr strings.Builder
	cmd.Stderr, cmd.WaitDelay = &stderr, time.Second
	defer killWithParent(cmd)()
	output, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%w: %.500s", err, strings.Join(strings.Fields(stderr.String()), " "))
	}
	return output, nil
}

// Serve makes the one run that [InProcess] asks for on r, and answers on w.
func Serve(ctx context.Context, r io.Reader, w io.Writer) error {
	var req request
	if err := json.NewDecoder(r).Decode(&req); err != nil {
		return fmt.Errorf("reading what to run: %w", err)
	}
	began := time.Now()
	s, err := measure(ctx, req)
	if err != nil {
		s = failed(err)
	}
	s.Wall, s.CPUTime = results.InSeconds(time.Since(began)), results.InSeconds(sched.ProcessCPU())
	if req.Workload.virtual() {
		s.CPUTime += results.InSeconds(childrenCPU())
	}
	if s.Memory, err = peakMemory(); err != nil {
		return err
	}
	return json.NewEncoder(w).Encode(s)
}

func measure(ctx context.Context, req request) (Sample, error) {
	w := req.Workload
	switch {
	case w.System == Bridge:
		return measureBridge(ctx, w)
	case w.System == Mininet:
		return measureMininet(ctx, w)
	case w.System != Fairbed:
		return Sample{}, fmt.Errorf("no system %q", w.System)
	case w.Graph != nil:
		return w.Graph.measure(ctx)
	case w.virtual():
		return measureVirtual(ctx, req)
	}
	stop, err := startBusyLoops(w.BusyLoops)
	defer stop()
	if err != nil {
		return Sample{}, err
	}
	return measureFairbed(ctx, req)
}

// startBusyLoops starts n processes that use all the CPU time that they get. The caller calls stop, also after an error.
func startBusyLoops(n int) (stop func(), err error) {
	var stops []func()
	stop = func() {
		for _, stopOne := range stops {
			stopOne()
		}
	}
	for range n {
		loop := exec.Command("sh", "-c", "while :; do :; done")
		stops = append(stops, killWithParent(loop))
		if err := loop.Start(); err != nil {
			return stop, fmt.Errorf("starting a busy loop: %w", err)
		}
		stops = append(stops, func() {
			_ = loop.Process.Kill() // fails only if it has ended
			_ = loop.Wait()         // which says that it was killed
		})
	}
	return stop, nil
}

// peakMemory returns this process's largest resident size so far. The figure of
// getrusage would include the size of the process that started it.
func peakMemory() (units.Size, error) { return statusSize("self", "VmHWM") }

// statusSize returns one of the sizes in a process's status file.
func statusSize(pid, field string) (units.Size, error) {
	status, err := os.ReadFile("/proc/" + pid + "/status")
	var size units.Size
	if err == nil {
		_, rest, _ := strings.Cut(string(status), field+":")
		_, err = fmt.Sscan(rest, &size)
	}
	if err != nil {
		return 0, fmt.Errorf("reading a process's memory (%s): %w", field, err)
	}
	return size * units.KiB, nil
}
