package login

import (
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"slices"
	"strings"

	"golang.org/x/crypto/ssh"

	"github.com/fairbed/fairbed/units"
)

const (
	maxKnownHosts = 64 * units.MB
	learn         = "log in once with ssh, which shows the key and stores it"
)

// A hostKeyError says that a host has a key that is unknown or refused.
type hostKeyError struct{ error }

// A record is what the known hosts say of one host. It judges a key as OpenSSH's client does
// with StrictHostKeyChecking.
type record struct {
	Host
	// name is in the form that ssh looks up: a name in lower case, or an address in its shortest form.
	name string
	// lookups are tried in turn: the entries for "[name]:port" unless the port is 22, and then for the name alone.
	lookups [][]entry
}

// record reads the known hosts. It fails only if none of the files can be read.
func (h Host) record() (*record, error) {
	name, port, err := net.SplitHostPort(h.Address)
	if err != nil {
		return nil, err
	}
	if addr, err := netip.ParseAddr(name); err == nil {
		name = addr.String()
	}
	name = strings.ToLower(name)
	names := []string{name}
	if port != "22" {
		names = []string{"[" + name + "]:" + port, name}
	}
	r := &record{Host: h, name: name, lookups: make([][]entry, len(names))}
	var failures []error
	for _, path := range append([]string{h.KnownHosts}, h.MoreKnownHosts...) {
		text, err := readKnownHosts(path)
		if err != nil {
			failures = append(failures, err)
		}
		for i, name := range names {
			r.lookups[i] = append(r.lookups[i], entriesFor(name, path, text)...)
		}
	}
	if len(failures) > len(h.MoreKnownHosts) {
		return nil, fmt.Errorf("reading the known hosts: %w; name the file with known_hosts, or %s", failures[0], learn)
	}
	return r, nil
}

// readKnownHosts takes any bytes, since a comment may be in any encoding.
func readKnownHosts(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	text, err := io.ReadAll(io.LimitReader(f, int64(maxKnownHosts)+1))
	if len(text) > int(maxKnownHosts) {
		return "", fmt.Errorf("%s is larger than the limit of %v", path, maxKnownHosts)
	}
	return string(text), err
}

// find returns the first entry with a marker and a key. A nil key stands for any.
func find(entries []entry, marker string, key ssh.PublicKey) (entry, bool) {
	i := slices.IndexFunc(entries, func(e entry) bool { return e.marker == marker && (key == nil || e.has(key)) })
	if i < 0 {
		return entry{}, false
	}
	return entries[i], true
}

// verify is an [ssh.HostKeyCallback]. A certificate that doesn't hold is judged by its key alone.
func (r *record) verify(_ string, _ net.Addr, key ssh.PublicKey) error {
	var aside string
	if cert, ok := key.(*ssh.Certificate); ok {
		err := r.verifyCertificate(cert)
		if err == nil {
			return nil
		}
		key, aside = cert.Key, fmt.Sprintf(", and its certificate doesn't hold (%v)", err)
	}
	shown := key.Type() + " " + ssh.FingerprintSHA256(key)
	for i, entries := range r.lookups {
		if e, ok := find(entries, revoked, key); ok {
			return hostKeyError{fmt.Errorf("the host key of %s (%s) is revoked by %s; ask the machine's owner for its new key", r.Address, shown, e.place)}
		}
		if _, ok := find(entries, plain, key); ok {
			return nil
		}
		// Another key on another port is no change: it may be another server's.
		if e, ok := find(entries, plain, nil); ok && i == 0 {
			return hostKeyError{fmt.Errorf("the host key of %s has changed: it shows %s, and %s has another; somebody may be intercepting the connection, so ask the machine's owner before replacing that line",
				r.Address, shown, e.place)}
		}
	}
	return hostKeyError{fmt.Errorf("the host key of %s (%s) is not in %s%s; %s", r.Address, shown, r.KnownHosts, aside, learn)}
}

func (r *record) verifyCertificate(cert *ssh.Certificate) error {
	if cert.CertType != ssh.HostCert {
		return errors.New("it is a user's")
	}
	for _, entries := range r.lookups {
		for _, key := range []ssh.PublicKey{cert.Key, cert.SignatureKey} {
			if e, ok := find(entries, revoked, key); ok {
				return fmt.Errorf("%s revokes it", e.place)
			}
		}
		if _, ok := find(entries, authority, cert.SignatureKey); ok {
			return new(ssh.CertChecker).CheckCert(r.name, cert)
		}
	}
	return errors.New("its authority is unknown")
}

// algorithms puts first the kinds of key that could be accepted. A host has several keys, and
// a key of another kind would look like a change.
func (r *record) algorithms() []string {
	entries := slices.Concat(r.lookups...)
	rank := func(algorithm string) int {
		if algorithm == ssh.KeyAlgoRSASHA256 || algorithm == ssh.KeyAlgoRSASHA512 {
			algorithm = ssh.KeyAlgoRSA
		}
		if _, ok := find(entries, authority, nil); ok && strings.Contains(algorithm, "-cert-") {
			return -1
		}
		i := slices.IndexFunc(entries, func(e entry) bool { return e.marker == plain && e.key.Type() == algorithm })
		if i < 0 {
			return len(entries)
		}
		return i
	}
	algorithms := ssh.SupportedAlgorithms().HostKeys
	slices.SortStableFunc(algorithms, func(a, b string) int { return rank(a) - rank(b) })
	return algorithms
}
