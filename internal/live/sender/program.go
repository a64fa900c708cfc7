package sender

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/internal/linux/node"
	"github.com/fairbed/fairbed/internal/linux/sched"
)

const (
	// readyWithin is how long a server may take to listen.
	readyWithin = 10 * time.Second
	// exitWithin is how long a program and its process group have to end once they are asked to.
	exitWithin = 2 * time.Second
	// containedExitWithin is exitWithin for a container, whose engine is slow to report many exits at once.
	containedExitWithin = 10 * time.Second
	// maxOutput bounds what is read back of a program's output. All of it is kept.
	maxOutput = 64 << 20
)

// A program is an external program at one end of a flow. It writes its output
// straight to a file, where it survives whatever happens to this process.
type program struct {
	name    string // such as "the iperf3 server"
	process node.Process
	output  *os.File
	stopped bool
	// contained says that its host is a container.
	contained bool
}

// startProgram starts a program in a host, with both its outputs going to the flow's
// file that ends in suffix. It runs until it is stopped.
func startProgram(env Env, host *node.Node, name, suffix string, argv ...string) (*program, error) {
	output, err := outputFile(env.Files, suffix)
	if err != nil {
		return nil, fmt.Errorf("keeping the output of %s: %w", name, err)
	}
	cmd := exec.Command(argv[0], argv[1:]...)
	cmd.Stdout, cmd.Stderr = output, output
	process, err := host.Start(context.Background(), cmd)
	if err != nil {
		output.Close()
		return nil, fmt.Errorf("starting %s: %w", name, err)
	}
	return &program{name: name, process: process, output: output, contained: host.Container() != nil}, nil
}

func outputFile(stem, suffix string) (*os.File, error) {
	if stem != "" {
		return files.CreateNew(stem + suffix)
	}
	f, err := os.CreateTemp("", "fairbed-")
	if err == nil {
		err = os.Remove(f.Name())
	}
	return f, err
}

func (p *program) ended() bool {
	select {
	case <-p.process.Done():
		return true
	default:
		return false
	}
}

func (p *program) endsBy(t time.Time) bool {
	select {
	case <-p.process.Done():
	case <-time.After(time.Until(t)):
	}
	return p.ended()
}

// failure describes the end of a program that has ended.
func (p *program) failure(what string) error {
	status, cause := "exit status 0", ""
	if err := p.process.Wait(); err != nil {
		status = err.Error()
	}
	if p.killed() && !p.stopped {
		cause = "; Fairbed didn't kill it, so see whether the kernel did for want of memory (dmesg)"
	}
	return fmt.Errorf("%s %s (%s)%s%s", p.name, what, status, p.outputEnd(), cause)
}

// killed reports whether SIGKILL has ended the program, or the program that its shell ran.
func (p *program) killed() bool {
	if p == nil || !p.ended() {
		return false
	}
	exit, ok := errors.AsType[*exec.ExitError](p.process.Wait())
	if !ok {
		return false
	}
	status, ok := exit.Sys().(syscall.WaitStatus)
	return ok && (status.Signal() == syscall.SIGKILL || status.ExitStatus() == 128+int(syscall.SIGKILL))
}

// outputEnd quotes the end of the program's output, for the end of an error.
func (p *program) outputEnd() string {
	const maxQuoted = 200
	text := strings.Join(strings.Fields(string(p.tail(4*maxQuoted))), " ")
	if text == "" {
		return ""
	}
	return fmt.Sprintf("; its output ends %q", text[max(len(text)-maxQuoted, 0):])
}

// tail returns the program's output, or the last n bytes of it.
func (p *program) tail(n int64) []byte {
	info, err := p.output.Stat()
	if err != nil {
		return nil
	}
	text, _ := io.ReadAll(io.NewSectionReader(p.output, max(info.Size()-n, 0), n))
	return text
}

// A pair is the two programs of a flow. Each is nil until it is started.
type pair struct {
	env            Env
	server, client *program
}

// listen starts the flow's server in a host, and returns once it listens on the flow's port.
func (p *pair) listen(ctx context.Context, host *node.Node, name, suffix string, argv ...string) error {
	server, err := startProgram(p.env, host, name, suffix, argv...)
	if err != nil {
		return err
	}
	p.server = server
	deadline := time.Now().Add(readyWithin)
	for pause := 2 * time.Millisecond; ; pause = min(2*pause, 100*time.Millisecond) {
		if !sched.SleepUntil(ctx, time.Now().Add(pause)) {
			return ctx.Err()
		}
		listening, err := host.Listening(p.env.Port)
		switch {
		case listening || err != nil:
			return err
		case server.ended():
			return server.failure("ended before it listened")
		case time.Now().After(deadline):
			return fmt.Errorf("%s did not listen on port %d within %v%s", server.name, p.env.Port, readyWithin, server.outputEnd())
		}
	}
}

// failedProgram returns the program to blame once either has ended. If one program is killed,
// the other soon ends too.
func (p *pair) failedProgram() *program {
	if p.server.killed() || !p.client.ended() {
		return p.server
	}
	return p.client
}

// close stops the programs, and closes their output.
func (p *pair) close() {
	_ = stopPrograms(p.server, p.client) // Send has reported any hang that matters
	for _, program := range []*program{p.server, p.client} {
		if program != nil {
			program.output.Close()
		}
	}
}

// stopPrograms asks the programs that are not nil to end, all at once and with their process groups.
// It kills what is left when their time is up. It returns an error for the first program that didn't end when asked.
func stopPrograms(programs ...*program) (hung error) {
	programs = slices.DeleteFunc(slices.Clone(programs), func(p *program) bool { return p == nil || p.stopped })
	within := exitWithin
	for _, p := range programs {
		p.stopped = true
		if p.contained {
			within = containedExitWithin
		}
		p.process.SignalGroup(syscall.SIGTERM)
	}
	deadline := time.Now().Add(within)
	for _, p := range programs {
		ended := node.KillAt(p.process, deadline)
		if !ended && hung == nil {
			hung = fmt.Errorf("%s hung, and was killed%s", p.name, p.outputEnd())
		}
	}
	return hung
}
