package tool

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/fairbed/fairbed/internal/linux/namespace"
	"github.com/fairbed/fairbed/switches/bmv2/internal/rpc"
)

const (
	// thriftPort is always free, as each switch has a network namespace of its own.
	thriftPort = "9090"
	// startTimeout allows for a large program's registers on a slow machine.
	startTimeout = 2 * time.Minute
	rpcTimeout   = 10 * time.Second
)

// A Running is a simple_switch with two ports.
type Running struct {
	*rpc.Client
	Version string

	at      place
	ns      *namespace.Net
	process process
	output  tail
	rings   rings
}

// Start starts simple_switch with a compiled program, in an image or, if that is empty, from
// PATH. It calls wire for the interfaces of ports 0 and 1, and returns once the switch answers.
func Start(ctx context.Context, image string, program []byte, wire func(*namespace.Net) ([2]string, error)) (*Running, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, startTimeout, fmt.Errorf("no answer in %v", startTimeout))
	defer cancel()
	at, err := open(ctx, image)
	if err != nil {
		return nil, err
	}
	r := &Running{at: at}
	if err := r.start(ctx, program, wire); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

func (r *Running) start(ctx context.Context, program []byte, wire func(*namespace.Net) ([2]string, error)) (err error) {
	if r.Version, err = version(ctx, r.at, Switch); err != nil {
		return err
	}
	if r.ns, err = r.at.net(); err != nil {
		return err
	}
	ports, err := wire(r.ns)
	if err != nil {
		return err
	}
	if err := prepare(r.ns, ports); err != nil {
		return err
	}
	dir, err := r.at.folder()
	if err != nil {
		return err
	}
	file := filepath.Join(dir, "program.json")
	if err := r.at.write(ctx, file, program); err != nil {
		return err
	}

	// Below "info", a build with logging spends most of its time on that.
	args := []string{"-i", "0@" + ports[0], "-i", "1@" + ports[1], "--thrift-port", thriftPort, "--log-console", "--log-level", "info"}
	// A build with nanomsg would otherwise share one socket in /tmp with every other switch.
	if help, _ := r.at.run(ctx, "", Switch, "--help"); strings.Contains(help, "--notifications-addr") {
		args = append(args, "--notifications-addr", "inproc://fairbed")
	}
	cmd := exec.Command(Switch, append(args, file)...)
	cmd.Stdout, cmd.Stderr = &r.output, &r.output
	var pid int
	if r.process, pid, err = r.at.start(context.WithoutCancel(ctx), r.ns, cmd); err != nil {
		return fmt.Errorf("starting %s: %w", Switch, err)
	}
	if err := r.await(ctx); err != nil {
		return err
	}
	// It carries on without a port that it couldn't open.
	opened, err := r.Ports()
	if err != nil {
		return r.Explain(err)
	}
	if len(opened) != len(ports) {
		return failure(Switch+" can't open its ports", fmt.Errorf("%d of %d are open", len(opened), len(ports)), r.Output())
	}
	r.rings = findRings(pid)
	raisePriority(pid)
	if m, ok := r.at.(*machine); ok {
		return m.removeFolder()
	}
	return nil
}

// await connects. The switch listens a moment before it has all of its services.
func (r *Running) await(ctx context.Context) error {
	for {
		var conn net.Conn
		err := r.ns.Do(func() (err error) {
			conn, err = net.DialTimeout("tcp4", "127.0.0.1:"+thriftPort, rpcTimeout)
			return err
		})
		if err == nil {
			client := rpc.New(conn, rpcTimeout)
			if _, err = client.Now(); err == nil {
				r.Client = client
				return nil
			}
			client.Close()
		}
		select {
		case <-r.Done():
			return r.Err()
		case <-ctx.Done():
			return failure(Switch+" didn't start", context.Cause(ctx), r.Output())
		case <-time.After(10 * time.Millisecond):
		}
	}
}

// Done is closed when the switch has ended.
func (r *Running) Done() <-chan struct{} { return r.process.Done() }

// Err waits for the end of the switch, and describes it.
func (r *Running) Err() error {
	err := r.process.Wait()
	if err == nil {
		err = errors.New("exit status 0")
	}
	return failure(Switch+" ended", err, r.Output())
}

// Explain replaces the error of a call by the switch's last output, if its death was the cause.
func (r *Running) Explain(err error) error {
	if errors.Is(err, rpc.ErrConnection) {
		select {
		case <-r.Done():
			return r.Err()
		case <-time.After(2 * time.Second):
		}
	}
	return err
}

// Output returns the end of what the switch has printed.
func (r *Running) Output() string { return r.output.String() }

// Lost counts the frames that found the switch's receive rings full. It is zero if
// the kernel doesn't let this process see them.
func (r *Running) Lost() int64 { return r.rings.lost() }

// Close ends the switch, and waits for that.
func (r *Running) Close() error {
	if r.Client != nil {
		r.Client.Close()
	}
	r.rings.close()
	err := r.at.close()
	if r.process != nil {
		<-r.process.Done()
	}
	if r.ns != nil {
		err = errors.Join(err, r.ns.Close())
	}
	return err
}
