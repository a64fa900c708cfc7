// Package guard runs shell scripts on a machine that is shared, under a process there
// that holds the machine's lock and outlives the connection. That process stops all that
// the scripts started, and nothing else, however Fairbed's own process ends.
package guard

import (
	"bufio"
	"context"
	_ "embed" // for the guard's script
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"sync"
	"time"

	"github.com/pkg/sftp"
	"golang.org/x/crypto/ssh"

	"github.com/fairbed/fairbed/switches/tofino/internal/login"
)

//go:embed guard.sh
var functions string

// Command starts a shell that reads [Script]. Any login shell can run it.
const Command = "setsid -w bash -s"

const (
	greeting = "fairbed-guard "
	// lockedStatus is the guard's exit status if another guard has the lock.
	lockedStatus = 75
	// stopTimeout is the longest that the guard waits for TERM and then for KILL to work.
	stopTimeout = 20 * time.Second
)

// ErrLocked says that another guard has the machine.
var ErrLocked = errors.New("another Fairbed run has its lock")

// Script returns the guard's own script.
func Script(patience time.Duration) string {
	return fmt.Sprintf("%s\nguard %.0f; exit\n", functions, math.Ceil(patience.Seconds()))
}

// A Guard is the process on the other machine.
type Guard struct {
	client   *login.Client
	files    *sftp.Client
	stdin    io.WriteCloser
	patience time.Duration
	// dir is a folder of the guard's own, which scripts know as $FAIRBED_TMP.
	dir string

	greeted, done chan struct{}
	// exit is how the guard's session ended. It is set before done is closed.
	exit error
	// output is what the guard and the login shell printed.
	output Log

	// stdinMu is held while writing to stdin, which may block.
	stdinMu, mu sync.Mutex
	jobs        map[string]*Job
}

// Start takes over client. Each end gives up on the other after a silence of patience.
func Start(ctx context.Context, client *login.Client, patience time.Duration) (_ *Guard, err error) {
	g := &Guard{client: client, patience: patience, greeted: make(chan struct{}), done: make(chan struct{}), jobs: map[string]*Job{}}
	opening, cancel := context.WithTimeoutCause(ctx, patience, fmt.Errorf("the login shell gave no answer within %v", patience))
	defer cancel()
	keep := context.AfterFunc(opening, func() { client.Close() })
	err = g.open()
	if !keep() {
		err = context.Cause(opening)
	}
	if err != nil {
		client.Close()
		return nil, err
	}
	return g, nil
}

func (g *Guard) open() error {
	session, err := g.client.NewSession()
	if err != nil {
		return fmt.Errorf("opening an SSH session: %w", err)
	}
	if g.files, err = sftp.NewClient(g.client.Client); err != nil {
		return fmt.Errorf("starting SFTP, which the server must offer, and which fails if the login shell prints anything: %w", err)
	}
	session.Stderr = &g.output
	g.stdin, _ = session.StdinPipe() // these fail only once it has started
	output, _ := session.StdoutPipe()
	if err := session.Start(Command); err != nil {
		return fmt.Errorf("running %s: %w", Command, err)
	}
	go func() {
		g.read(output)
		g.exit = session.Wait()
		close(g.done)
	}()
	_, _ = io.WriteString(g.stdin, Script(g.patience)) // if it has ended, its status says more
	select {
	case <-g.greeted:
		go g.sendHeartbeats()
		return nil
	case <-g.done:
	}
	if exit, ok := errors.AsType[*ssh.ExitError](g.exit); ok && exit.ExitStatus() == lockedStatus {
		return ErrLocked
	}
	return g.Err()
}

// read hands each line to the job whose name it starts with.
func (g *Guard) read(output io.Reader) {
	for lines := bufio.NewReader(output); ; {
		line, err := lines.ReadString('\n')
		if err != nil {
			return
		}
		if dir, ok := strings.CutPrefix(line, greeting); ok && g.dir == "" {
			g.dir = strings.TrimSpace(dir)
			close(g.greeted)
			continue
		}
		name, text, _ := strings.Cut(line, " ")
		g.mu.Lock()
		job := g.jobs[name]
		g.mu.Unlock()
		if job != nil {
			job.take(text)
		} else {
			g.output.add(line)
		}
	}
}

// sendHeartbeats tells the guard that this process lives, and hangs up if the server falls silent.
func (g *Guard) sendHeartbeats() {
	ticker := time.NewTicker(g.patience / 10)
	defer ticker.Stop()
	for {
		select {
		case <-g.done:
			return
		case <-ticker.C:
		}
		hangUp := time.AfterFunc(g.patience, func() { g.client.Close() })
		// A failure of either also ends the session, which is what gets reported.
		_ = g.sendLine("")
		_, _, _ = g.client.SendRequest("keepalive@openssh.com", true, nil)
		hangUp.Stop()
	}
}

func (g *Guard) sendLine(line string) error {
	g.stdinMu.Lock()
	defer g.stdinMu.Unlock()
	_, err := io.WriteString(g.stdin, line+"\n")
	return err
}

// Done is closed when the guard has ended or is out of reach.
func (g *Guard) Done() <-chan struct{} { return g.done }

// Err says why Done was closed, if it wasn't by Close.
func (g *Guard) Err() error {
	exit, ok := errors.AsType[*ssh.ExitError](g.exit)
	switch {
	case ok:
		return fmt.Errorf("the shell that runs Fairbed's commands ended with status %d%s", exit.ExitStatus(), g.output.Tail())
	case g.exit == nil:
		return fmt.Errorf("the switch heard nothing for %v, and has stopped what this run started", g.patience)
	}
	return fmt.Errorf("the SSH connection was lost; after %v without it, the switch stops what this run started", g.patience)
}

// Close stops the jobs, and returns once they are gone and the lock is free.
func (g *Guard) Close() error {
	defer g.client.Close()
	select {
	case <-g.done:
		return nil // Err reports it
	default:
	}
	defer time.AfterFunc(stopTimeout+g.patience, func() { g.client.Close() }).Stop()
	g.stdinMu.Lock()
	g.stdin.Close()
	g.stdinMu.Unlock()
	<-g.done
	if g.exit != nil {
		return g.Err()
	}
	return nil
}
