package command

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
	"time"
)

var signalNames = map[os.Signal]string{os.Interrupt: "Ctrl-C (SIGINT)", syscall.SIGTERM: "SIGTERM", syscall.SIGHUP: "SIGHUP"}

// untilSignal returns a context that the first signal ends. A later one ends the
// process, unless it comes at once: sudo and timeout can deliver one signal twice.
func untilSignal(ctx context.Context) (_ context.Context, stop func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	signals, brokenPipes := make(chan os.Signal, 1), make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	// Ctrl-C also ends whatever reads the output, and the results are yet to be saved.
	signal.Notify(brokenPipes, syscall.SIGPIPE)
	go func() {
		var first time.Time
		for s := range signals {
			if first.IsZero() {
				first = time.Now()
				cancel(errors.New(signalNames[s]))
			} else if time.Since(first) > time.Second {
				os.Exit(exitInterrupted)
			}
		}
	}()
	return ctx, func() {
		cancel(nil)
		// After a signal the process is about to exit, and must live to give its status.
		if errors.Is(context.Cause(ctx), context.Canceled) {
			signal.Stop(signals)
			signal.Stop(brokenPipes)
			close(signals)
		}
	}
}
