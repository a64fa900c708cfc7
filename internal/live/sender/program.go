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
	// exitWithin is how long a program has to end once it is asked to.
	exitWithin = 2 * time.Second
	// containedExitWithin is that in a container, whose engine is slow to tell of many ends at once.
	containedExitWithin = 10 * time.Second
	// mostOutput bounds what is read back of a program's output. All of it is kept.
	mostOutput = 64 << 20
)

// A program is an outside program at one end of a flow. It writes its output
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

// awaitListening returns once the program listens on a port of its host.
func (p *program) awaitListening(ctx context.Context, host *node.Node, port uint16) error {
	deadline := time.Now().Add(readyWithin)
	for pause := 2 * time.Millisecond; ; pause = min(2*pause, 100*time.Millisecond) {
		if !sched.SleepUntil(ctx, time.Now().Add(pause)) {
			return ctx.Err()
		}
		switch listening, err := host.Listening(port); {
		case listening || err != nil:
			return err
		case p.ended():
			return p.failure("ended before it listened")
		case time.Now().After(deadline):
			return fmt.Errorf("%s did not listen on port %d within %v%s", p.name, port, readyWithin, p.lastWords())
		}
	}
}

func (p *program) ended() bool {
	select {
	case <-p.process.Done():
		return true
	default:
		return false
	}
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
	return fmt.Errorf("%s %s (%s)%s%s", p.name, what, status, p.lastWords(), cause)
}

// killed reports whether SIGKILL has ended the program, or the one that its shell ran.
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

// culprit returns the one to blame once either of a flow's programs has ended. The
// other soon follows one that is killed.
func culprit(server, client *program) *program {
	if server.killed() || !client.ended() {
		return server
	}
	return client
}

// lastWords quotes the end of the program's output, for the end of an error.
func (p *program) lastWords() string {
	const most = 200
	text := strings.Join(strings.Fields(string(p.tail(4*most))), " ")
	if text == "" {
		return ""
	}
	return fmt.Sprintf("; its output ends %q", text[max(len(text)-most, 0):])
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

// stopPrograms asks those that are not nil to end, all at once, and kills any that
// don't and whatever they leave behind. It returns the first that had to be killed,
// or nil.
func stopPrograms(programs ...*program) (hung *program) {
	programs = slices.DeleteFunc(slices.Clone(programs), func(p *program) bool { return p == nil || p.stopped })
	within := exitWithin
	for _, p := range programs {
		p.stopped = true
		if p.contained {
			within = containedExitWithin
		}
		p.process.SignalGroup(syscall.SIGTERM)
	}
	ctx, cancel := context.WithTimeout(context.Background(), within)
	defer cancel()
	for _, p := range programs {
		select {
		case <-p.process.Done():
		case <-ctx.Done():
		}
		if !p.ended() && hung == nil {
			hung = p
		}
		p.process.Kill()
		<-p.process.Done()
	}
	return hung
}

// close frees a program that has been stopped, or is nil.
func (p *program) close() {
	if p != nil {
		p.output.Close()
	}
}
