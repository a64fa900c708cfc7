package namespace

import (
	"context"
	"os"
	"os/exec"
	"sync"
	"syscall"
	"time"
)

// Processes is a set of programs that are killed when the set is closed or this process ends. Its zero
// value is ready to use.
type Processes struct {
	mu     sync.Mutex
	keeper *keeper
	closed bool
}

// A Process is a running program.
type Process struct {
	set     *Processes
	process *os.Process
	done    chan struct{}
	err     error
}

// Start starts cmd in n, and waits for it in the background. The program and its
// process group are killed when ctx ends.
func (ps *Processes) Start(ctx context.Context, n *Net, cmd *exec.Cmd) (*Process, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	ps.mu.Lock()
	defer ps.mu.Unlock()
	if ps.closed {
		return nil, ErrClosed
	}
	if ps.keeper == nil {
		var err error
		if ps.keeper, err = startKeeper(); err != nil {
			return nil, err
		}
	}
	if cmd.WaitDelay == 0 {
		// A daemon that the program leaves behind may hold its output open.
		cmd.WaitDelay = time.Second
	}
	// This needs a new goroutine, since the thread may have to end with it.
	started := make(chan error)
	go func() { started <- ps.keeper.spawn(n, cmd) }()
	if err := <-started; err != nil {
		return nil, err
	}
	p := &Process{set: ps, process: cmd.Process, done: make(chan struct{})}
	stop := context.AfterFunc(ctx, p.Kill)
	go func() {
		awaitExit(cmd.Process.Pid)
		p.err = cmd.Wait()
		if !stop() && p.err != nil {
			p.err = ctx.Err()
		}
		close(p.done)
	}()
	return p, nil
}

// Close kills the programs and all their descendants.
func (ps *Processes) Close() {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	if ps.keeper != nil {
		ps.keeper.stop()
	}
	ps.keeper, ps.closed = nil, true
}

// PID returns the program's id on this machine, which is also the id of its process group.
func (p *Process) PID() int { return p.process.Pid }

// Done is closed when the program has ended.
func (p *Process) Done() <-chan struct{} { return p.done }

// Wait returns what exec.Cmd.Wait did, or the context's error if that ended it.
func (p *Process) Wait() error {
	<-p.done
	return p.err
}

// Signal sends a signal to the program.
func (p *Process) Signal(sig os.Signal) error { return p.process.Signal(sig) }

// SignalGroup sends a signal to the program and to its process group, which may have
// outlived it.
func (p *Process) SignalGroup(sig syscall.Signal) {
	p.set.mu.Lock()
	defer p.set.mu.Unlock()
	if p.set.keeper != nil {
		p.set.keeper.signalGroup(p.process.Pid, sig)
	}
}

// Kill kills the program and its process group.
func (p *Process) Kill() {
	p.SignalGroup(syscall.SIGKILL)
	_ = p.process.Kill() // for a program that has left its group; fails if it has ended
}
