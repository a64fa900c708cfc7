package sender

import (
	"cmp"
	"errors"
	"fmt"
	"os/exec"

	"github.com/fairbed/fairbed/hosts"
)

// FindPrograms says if this machine lacks a program that a placed flow needs. An end that
// is a container has programs of its own, and a missing one fails the flow.
func FindPrograms(flows []hosts.Flow) error {
	// Looking for a command starts a shell, and there may be thousands of flows alike.
	found := map[string]bool{}
	find := func(role, line string, image hosts.Image) error {
		if image != nil || found[line] {
			return nil
		}
		found[line] = true
		return findCommand(role, line)
	}
	for _, f := range flows {
		var err error
		switch contained := f.FromImage != nil && f.ToImage != nil; {
		case f.Sender == hosts.Command:
			server, client := commandImages(f)
			if f.Server == "" && (server == nil || !server.Driver().Serves()) {
				err = errors.New("a flow of commands needs both a server and a client, unless the server is an image's entrypoint")
			} else {
				err = cmp.Or(find("server", f.Server, server), find("client", f.Client, client))
			}
		case f.Sender == hosts.Iperf3 && !contained:
			if _, missing := exec.LookPath("iperf3"); missing != nil {
				err = errors.New("sender iperf3 needs the program iperf3, which is not on PATH; install it, or use sender=builtin")
			}
		case f.Sender == hosts.Upstream:
			_, _, err = upstreamPrograms(f)
		}
		if err != nil {
			return fmt.Errorf("flow %s: %w", f.Name, err)
		}
	}
	return nil
}

// FindUpstream returns the paths of the authors' programs for copa or vivace, from PATH.
func FindUpstream(cca string) (server, client string, err error) {
	d := dialects[cca]
	if server, client, err = d.find(""); err != nil {
		return "", "", fmt.Errorf("%s and %s are not both on PATH", d.clientName, d.serverName)
	}
	return server, client, nil
}
