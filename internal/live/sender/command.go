package sender

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/linux/node"
	"github.com/fairbed/fairbed/internal/linux/tcpcc"
	"github.com/fairbed/fairbed/internal/model/packet"
)

const shell = "/bin/sh"

// command is a flow of the user's own server and client.
type command struct {
	env            Env
	server, client *program
}

func commandKind(f hosts.Flow) (Kind, error) {
	k := Kind{New: func(env Env) Sender { return &command{env: env} }, Implementation: "upstream", External: true}
	switch {
	case slices.Contains(tcpcc.Names(), f.CCA) || f.Object != "":
		k.Kernel, k.Protocol, k.Efficiency = true, packet.TCP, efficiency(tcpPayload)
	case f.ECN || f.Implementation != "":
		return k, fmt.Errorf("ecn and implementation are for a TCP congestion control, and %q is only a label; set them in the commands", f.CCA)
	default:
		k.CCAIsLabel = true
	}
	// The engine takes a while to start a program, which is no time of the flow's.
	_, client := commandImages(f)
	k.Negotiates = client != nil
	return k, nil
}

func commandImages(f hosts.Flow) (server, client hosts.Image) {
	if f.Download {
		return f.FromImage, f.ToImage
	}
	return f.ToImage, f.FromImage
}

// plainStart matches a command line that starts with a program's name, and no syntax.
var plainStart = regexp.MustCompile(`^\s*([\w./+-]+)(\s|$)`)

// findCommand says if the shell has nothing by the name that line starts with.
func findCommand(role, line string) error {
	m := plainStart.FindStringSubmatch(line)
	if m == nil {
		return nil
	}
	var exit *exec.ExitError
	if err := exec.Command(shell, "-c", `command -v -- "$1"`, "sh", m[1]).Run(); errors.As(err, &exit) {
		return fmt.Errorf("the %s's program %q was not found; install it, or give its path", role, m[1])
	} else if err != nil {
		return fmt.Errorf("looking for the %s's program: %w", role, err)
	}
	return nil
}

func (c *command) ends() (server, client *node.Node) {
	if c.env.Flow.Download {
		return c.env.From, c.env.To
	}
	return c.env.To, c.env.From
}

// start runs a command line. Only numbers are put into it, so they need no quoting.
func (c *command) start(host *node.Node, role, line string) (*program, error) {
	server, _ := c.ends()
	seconds := (c.env.Flow.Stop - c.env.Flow.Start + time.Second - 1) / time.Second
	line = strings.NewReplacer(
		"{addr}", server.Addr().String(),
		"{port}", strconv.Itoa(int(c.env.Port)),
		"{duration}", strconv.Itoa(int(seconds)),
	).Replace(line)
	argv, err := host.Shell(line)
	if err != nil {
		return nil, fmt.Errorf("starting the %s: %w", role, err)
	}
	return startProgram(c.env, host, "the "+role, "-"+role+".txt", argv...)
}

func (c *command) Listen(ctx context.Context) (err error) {
	if c.env.Flow.Server == "" { // the host's entrypoint serves
		return nil
	}
	host, _ := c.ends()
	if c.server, err = c.start(host, "server", c.env.Flow.Server); err != nil {
		return err
	}
	return c.server.awaitListening(ctx, host, c.env.Port)
}

func (c *command) Send(ctx context.Context, origin time.Time) (err error) {
	_, host := c.ends()
	if c.client, err = c.start(host, "client", c.env.Flow.Client); err != nil {
		return err
	}
	defer stopPrograms(c.server, c.client)
	var serverDone <-chan struct{}
	if c.server != nil {
		serverDone = c.server.process.Done()
	}
	select {
	case <-ctx.Done():
		return nil
	case <-c.client.process.Done():
	case <-serverDone:
	}
	ended := culprit(c.server, c.client)
	// A program that keeps its own time may be done a moment before the flow is stopped.
	const moment = 100 * time.Millisecond
	if early := c.env.Flow.Stop - time.Since(origin); early > moment {
		return ended.failure(fmt.Sprintf("ended %v early", early.Round(time.Millisecond)))
	}
	if ended.process.Wait() != nil {
		return ended.failure("failed")
	}
	return nil
}

func (c *command) Close() Outcome {
	stopPrograms(c.server, c.client)
	c.server.close()
	c.client.close()
	return Outcome{}
}
