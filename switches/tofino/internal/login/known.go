package login

import (
	"crypto/ed25519"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"strings"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"
)

// A hostKeyError says that a host has a key that is unknown or refused.
type hostKeyError struct{ error }

// verifier returns the check of the host's key, and the algorithms to ask it for.
func (h Host) verifier() (ssh.HostKeyCallback, []string, error) {
	const learn = "log in once with ssh, which shows the key and stores it"
	check, err := knownhosts.New(h.KnownHosts)
	if err != nil {
		return nil, nil, fmt.Errorf("reading the known hosts: %w; name the file with known_hosts, or %s", err, learn)
	}
	verify := func(address string, remote net.Addr, key ssh.PublicKey) error {
		err := check(address, remote, key)
		if err == nil {
			return nil
		}
		shown := key.Type() + " " + ssh.FingerprintSHA256(key)
		mismatch, ok := errors.AsType[*knownhosts.KeyError](err)
		switch {
		case !ok:
			err = fmt.Errorf("the host key of %s (%s) is refused by %s: %w", address, shown, h.KnownHosts, err)
		case len(mismatch.Want) == 0:
			err = fmt.Errorf("the host key of %s (%s) is not in %s; %s", address, shown, h.KnownHosts, learn)
		default:
			err = fmt.Errorf("the host key of %s has changed: it shows %s, and %s:%d has another; somebody may be intercepting the connection, so ask the machine's owner before replacing that line",
				address, shown, h.KnownHosts, mismatch.Want[0].Line)
		}
		return hostKeyError{err}
	}
	return verify, knownFirst(check, h.Address), nil
}

// knownFirst puts first the algorithms of the keys that are known for an address. A host
// has several keys, and a key of another kind would look like a change.
func knownFirst(check ssh.HostKeyCallback, address string) (algorithms []string) {
	// The library lists the known keys only when it refuses a key.
	dummyKey, _ := ssh.NewPublicKey(make(ed25519.PublicKey, ed25519.PublicKeySize)) // fails only for another size
	if refusal, ok := errors.AsType[*knownhosts.KeyError](check(address, &net.TCPAddr{}, dummyKey)); ok {
		for _, known := range refusal.Want {
			// An authority's line is among them, and its key says nothing of the host's key.
			if isAuthority(known) {
				return nil
			}
			if kind := known.Key.Type(); kind == ssh.KeyAlgoRSA {
				algorithms = append(algorithms, ssh.KeyAlgoRSASHA512, ssh.KeyAlgoRSASHA256)
			} else {
				algorithms = append(algorithms, kind)
			}
		}
	}
	for _, other := range ssh.SupportedAlgorithms().HostKeys {
		if !slices.Contains(algorithms, other) {
			algorithms = append(algorithms, other)
		}
	}
	return algorithms
}

func isAuthority(known knownhosts.KnownKey) bool {
	text, _ := os.ReadFile(known.Filename) // it was read a moment ago
	lines := strings.Split(string(text), "\n")
	return known.Line <= len(lines) && strings.HasPrefix(strings.TrimSpace(lines[known.Line-1]), "@cert-authority")
}
