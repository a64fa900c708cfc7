package container

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/fairbed/fairbed/internal/linux/docker"
	"github.com/fairbed/fairbed/internal/linux/sched"
)

const (
	// readyWithin is how long an entrypoint may take to listen.
	readyWithin = time.Minute
	pollEvery   = 20 * time.Millisecond
)

// An entrypoint is the image's own program. Its output goes to a file with no name.
type entrypoint struct {
	process *docker.Process
	output  *os.File
}

func (h *host) Serve(ctx context.Context, listening func(port uint16) (bool, error)) error {
	if !h.config.Serves() {
		return nil
	}
	output, err := os.CreateTemp("", "fairbed-")
	if err != nil {
		return fmt.Errorf("keeping its entrypoint's output: %w", err)
	}
	_ = os.Remove(output.Name()) // a leftover in the temporary folder harms nothing
	process, err := h.Container.Start(context.WithoutCancel(ctx), &exec.Cmd{Args: h.config.command(h.image), Stdout: output, Stderr: output})
	if err != nil {
		output.Close()
		return fmt.Errorf("its entrypoint: %w", err)
	}
	h.entrypoint = &entrypoint{process, output}
	for deadline := time.Now().Add(readyWithin); h.config.Port != 0; {
		ready, err := listening(h.config.Port)
		err = errors.Join(err, h.Err())
		switch {
		case ready || err != nil:
			return err
		case time.Now().After(deadline):
			return fmt.Errorf("its entrypoint did not listen on port %d within %v%s", h.config.Port, readyWithin, h.entrypoint.outputEnd())
		case !sched.SleepUntil(ctx, time.Now().Add(pollEvery)):
			return context.Cause(ctx)
		}
	}
	return nil
}

// Err says why the container failed. An entrypoint that has no port may finish without failing.
func (h *host) Err() error {
	if closed(h.Done()) {
		return docker.ErrStopped
	}
	if e := h.entrypoint; e != nil && closed(e.process.Done()) {
		if err := e.process.Wait(); err != nil {
			return fmt.Errorf("its entrypoint failed (%w)%s", err, e.outputEnd())
		} else if h.config.Port != 0 {
			return fmt.Errorf("its entrypoint ended, and was to stay in the foreground and serve port %d%s", h.config.Port, e.outputEnd())
		}
	}
	return nil
}

func closed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

func (h *host) Log() io.Reader {
	if h.entrypoint == nil {
		return nil
	}
	return io.NewSectionReader(h.entrypoint.output, 0, h.entrypoint.written())
}

func (e *entrypoint) written() int64 {
	info, err := e.output.Stat()
	if err != nil {
		return 0
	}
	return info.Size()
}

// outputEnd quotes the end of the output, for the end of an error.
func (e *entrypoint) outputEnd() string {
	const maxQuoted = 300
	tail, _ := io.ReadAll(io.NewSectionReader(e.output, max(e.written()-maxQuoted, 0), maxQuoted))
	if text := strings.Join(strings.Fields(string(tail)), " "); text != "" {
		return fmt.Sprintf("; its output ends %q", text)
	}
	return ""
}
