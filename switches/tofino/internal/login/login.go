// Package login connects over SSH with a key or an agent, perhaps through a jump host.
// It never asks a question, and never accepts a host whose key it doesn't know.
package login

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"time"

	"golang.org/x/crypto/ssh"
)

// A Host is one machine, and what proves who is at each end.
type Host struct {
	User string
	// Address is a host and a port.
	Address string
	// Key is a private key's file. If it is empty, or needs a passphrase, the agent is asked.
	Key        string
	KnownHosts string
	// MoreKnownHosts are further files to look in. Any may be missing.
	MoreKnownHosts []string
}

func (h Host) String() string { return h.User + "@" + h.Address }

// Check reads the files that logging in needs.
func (h Host) Check() error {
	if _, err := h.record(); err != nil {
		return err
	}
	_, _, err := h.readKey()
	return err
}

// A Client is a connection to the last host of a route.
type Client struct {
	*ssh.Client
	first net.Conn
}

// Close ends the connection at once, whatever state the network is in.
func (c *Client) Close() error { return c.first.Close() }

// Dial logs in to each host in turn, through the previous host.
func Dial(ctx context.Context, timeout time.Duration, route ...Host) (*Client, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, fmt.Errorf("no answer within %v", timeout))
	defer cancel()
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", route[0].Address)
	if err != nil {
		return nil, fmt.Errorf("connecting to %s: %w", route[0].Address, err)
	}
	c := &Client{first: conn}
	keep := context.AfterFunc(ctx, func() { c.Close() })
	for i, h := range route {
		if i > 0 {
			if conn, err = c.Dial("tcp", h.Address); err != nil {
				err = fmt.Errorf("the jump host %s can't reach %s: %w", route[i-1].Address, h.Address, err)
				break
			}
		}
		if c.Client, err = h.login(ctx, conn); err != nil {
			break
		}
	}
	if !keep() {
		err = fmt.Errorf("logging in to %v: %w", route[len(route)-1], context.Cause(ctx))
	}
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

func (h Host) login(ctx context.Context, conn net.Conn) (*ssh.Client, error) {
	known, err := h.record()
	if err != nil {
		return nil, err
	}
	ctx, release := context.WithCancel(ctx)
	defer release()
	signers, source, err := h.signers(ctx)
	if err != nil {
		return nil, err
	}
	c, channels, requests, err := ssh.NewClientConn(conn, h.Address, &ssh.ClientConfig{
		User: h.User, Auth: []ssh.AuthMethod{ssh.PublicKeys(signers...)},
		HostKeyCallback: known.verify, HostKeyAlgorithms: known.algorithms(),
	})
	if keyErr, ok := errors.AsType[hostKeyError](err); ok {
		return nil, keyErr
	}
	switch {
	case err == nil:
		return ssh.NewClient(c, channels, requests), nil
	case strings.Contains(err.Error(), "unable to authenticate"): // the library has no type for it
		return nil, fmt.Errorf("%s refused %s for the user %q; check the user, and add the public key to their authorized_keys (%w)",
			h.Address, source, h.User, err)
	}
	return nil, fmt.Errorf("logging in to %v: %w", h, err)
}
