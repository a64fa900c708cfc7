package login

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/agent"

	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/units"
)

const agentVariable = "SSH_AUTH_SOCK"

// readKey returns the key if it can be used as it is. If not, the agent must sign, and
// wanted is the key to ask it for, or nil for any.
func (h Host) readKey() (signer ssh.Signer, wanted ssh.PublicKey, err error) {
	problem := "no key is named"
	if h.Key != "" {
		text, err := files.ReadText(h.Key, units.MB)
		if err != nil {
			return nil, nil, fmt.Errorf("reading the key: %w", err)
		}
		if signer, err = ssh.ParsePrivateKey([]byte(text)); err == nil {
			return signer, nil, nil
		}
		locked, ok := errors.AsType[*ssh.PassphraseMissingError](err)
		if !ok {
			return nil, nil, fmt.Errorf("%s is not a private key (%w); name the file without .pub", h.Key, err)
		}
		wanted, problem = locked.PublicKey, h.Key+" needs a passphrase"
	}
	if os.Getenv(agentVariable) == "" {
		return nil, nil, fmt.Errorf("%s, and there is no SSH agent; name a key that has no passphrase, or add one to an agent and run under `sudo --preserve-env=%s`",
			problem, agentVariable)
	}
	return nil, wanted, nil
}

// signers returns the keys to offer, which work until ctx ends, and their source for use in errors.
func (h Host) signers(ctx context.Context) (signers []ssh.Signer, source string, err error) {
	own, wanted, err := h.readKey()
	if err != nil || own != nil {
		return []ssh.Signer{own}, "the key " + h.Key, err
	}
	conn, err := new(net.Dialer).DialContext(ctx, "unix", os.Getenv(agentVariable))
	if err != nil {
		return nil, "", fmt.Errorf("reaching the SSH agent that %s names: %w", agentVariable, err)
	}
	context.AfterFunc(ctx, func() { conn.Close() })
	held, err := agent.NewClient(conn).Signers()
	if err != nil {
		return nil, "", fmt.Errorf("asking the SSH agent for its keys: %w", err)
	}
	for _, s := range held {
		if wanted == nil || ssh.FingerprintSHA256(wanted) == ssh.FingerprintSHA256(s.PublicKey()) {
			signers = append(signers, s)
		}
	}
	if len(signers) == 0 {
		return nil, "", fmt.Errorf("the SSH agent has no key for %v; add it with ssh-add", h)
	}
	return signers, "the agent's keys", nil
}
