package shell

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/testbed"
)

// A command is built into the shell. It takes arguments only if it has a usage.
type command struct {
	name, usage, summary string
	run                  func(s *Shell, ctx context.Context, args []string) error
}

func commands() []command {
	return []command{
		{"nodes", "", "list the hosts and switches", (*Shell).listNodes},
		{"links", "[NODE]...", "list each direction of each link, as it is now", (*Shell).listLinks},
		{"link", "A B CHANGE...", "change both directions: down, up, rate=, delay=, jitter=, loss=", (*Shell).changeLink},
		{"pingall", "", "ping each host from each other", (*Shell).pingAll},
		{"run", "[FLOW]...", "measure flows, as in: run cubic bbr", (*Shell).measure},
		{"jobs", "", "list the jobs that are running", (*Shell).listJobs},
		{"wait", "[JOB]...", "wait for those jobs, or for all", (*Shell).waitForJobs},
		{"kill", "JOB...", "end jobs", (*Shell).killJobs},
		{"help", "", "print this", (*Shell).help},
		{"exit", "", "end all programs and take the network down; also Ctrl-D", func(*Shell, context.Context, []string) error { return errExit }},
	}
}

var aliases = map[string]string{"quit": "exit", "?": "help", "net": "nodes", "dump": "nodes"}

// Commands returns the names of the shell's own commands, and their aliases.
func Commands() []string { return slices.AppendSeq(commandNames(), maps.Keys(aliases)) }

// mininetHints says what to use in place of each Mininet command that this shell lacks.
var mininetHints = map[string]string{
	"iperf":    `measure TCP with "run cubic"`,
	"iperfudp": `measure UDP with "run udp,rate=5Mbps"`,
	"pingpair": `use "pingall", or ping in a host`,
	"intfs":    "each host has one interface, eth0",
	"xterm":    `for a shell in a host, give its name and "bash"`,
	"sh":       "start the line with the name of a host; hosts share the machine's files",
	"source":   "give a script on standard input",
	"py":       "a network is programmed in Go, with package testbed",
	"dpctl":    "switches have fixed routes, and no OpenFlow",
}

func findCommand(name string) (command, bool) {
	name, all := strings.ToLower(name), commands()
	i := slices.IndexFunc(all, func(c command) bool { return c.name == cmp.Or(aliases[name], name) })
	if i < 0 {
		return command{}, false
	}
	return all[i], true
}

func commandNames() []string {
	return stats.Each(commands(), func(c command) string { return c.name })
}

func (s *Shell) call(ctx context.Context, c command, words []word) error {
	var args []string
	for _, w := range words {
		args = append(args, w.text)
		if w.operator {
			return fmt.Errorf("%s: %q works only in a host's command", c.name, w.text)
		}
	}
	if c.usage == "" && len(args) > 0 {
		return fmt.Errorf("%s takes no arguments", c.name)
	}
	return s.interruptible(ctx, func(ctx context.Context) error {
		if err := c.run(s, ctx, args); err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		return nil
	})
}

func (s *Shell) unknown(name string) error {
	if slices.Contains(s.nodeNames(), name) {
		return fmt.Errorf("%s is a switch, and only hosts run programs", name)
	}
	hint := mininetHints[strings.ToLower(name)]
	if hint == "" {
		hint = names.Suggest(name, append(commandNames(), s.hostNames()...))
	}
	return fmt.Errorf("no command or host %.60q; %s", name, hint)
}

func (s *Shell) help(context.Context, []string) error {
	rows := [][]string{
		{"HOST COMMAND", "run a command of sh in a host; hosts' names become addresses"},
		{"HOST COMMAND &", "start it as a job"},
	}
	for _, c := range commands() {
		rows = append(rows, []string{c.name + " " + c.usage, c.summary})
		if c.name == "link" {
			rows = append(rows, []string{"link A-B CHANGE...", "change only the direction from A to B"})
		}
	}
	s.Table(s.Stdout, rows)
	return nil
}

func (s *Shell) measure(ctx context.Context, specs []string) error {
	traffic, err := s.scenario.TrafficOf(specs)
	if err != nil {
		return err
	}
	if len(traffic.Flows) == 0 {
		return errors.New(`no flows; give some, as in "run cubic bbr"`)
	}
	if len(s.running()) > 0 {
		fmt.Fprintln(s.Stderr, "Jobs are running. What they send shares the links, and the ideal leaves it out.")
	}
	update, finish := s.Progress(s.Stderr, traffic.Duration)
	res, err := s.bed.Run(ctx, traffic, testbed.RunOptions{Progress: update})
	finish()
	if res != nil {
		res.Name = cmp.Or(s.scenario.Name, res.Name)
		s.invalid = s.invalid || !res.Verdict.Valid
		s.Result(s.Stdout, res)
	}
	return err
}
