package target

import (
	"cmp"
	"net"
	"net/netip"
	"os"
	"os/user"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/internal/base/options"
	"github.com/fairbed/fairbed/switches/tofino/internal/login"
)

// A Login is how to reach the switch or its jump host.
type Login struct {
	Origin     options.Origin
	Host       string `opt:"host"`
	Port       uint16 `opt:"port"`
	User       string `opt:"user"`
	Key        string `opt:"key"`
	KnownHosts string `opt:"known_hosts"`
	// moreKnownHosts are ssh's other default files, unless a file was named.
	moreKnownHosts []string
}

var hostName = regexp.MustCompile(`^[\w.-]{1,253}$`)

// Route returns the hosts to log in to, the switch last.
func (t *Target) Route() (route []login.Host) {
	for _, l := range []*Login{t.Jump, &t.Login} {
		if l != nil {
			address := net.JoinHostPort(l.Host, strconv.Itoa(int(l.Port)))
			route = append(route, login.Host{User: l.User, Address: address, Key: l.Key, KnownHosts: l.KnownHosts, MoreKnownHosts: l.moreKnownHosts})
		}
	}
	return route
}

// resolve fills in what is missing from base or, if that is nil, as ssh would.
func (l *Login) resolve(dir string, base *Login) error {
	name, home := currentUser()
	if base == nil {
		base = &Login{User: name, Key: defaultKey(home), KnownHosts: filepath.Join(home, ".ssh", "known_hosts")}
		base.moreKnownHosts = []string{base.KnownHosts + "2", "/etc/ssh/ssh_known_hosts", "/etc/ssh/ssh_known_hosts2"}
	}
	if l.KnownHosts == "" {
		l.moreKnownHosts = base.moreKnownHosts
	}
	if before, after, ok := strings.Cut(l.Host, "@"); ok && l.User == "" {
		l.User, l.Host = before, after
	}
	l.Port, l.User = cmp.Or(l.Port, 22), cmp.Or(l.User, base.User)
	l.Key, l.KnownHosts = cmp.Or(local(dir, l.Key), base.Key), cmp.Or(local(dir, l.KnownHosts), base.KnownHosts)
	_, notAddress := netip.ParseAddr(l.Host)
	switch {
	case l.Host == "":
		return fault(l.Origin, "host", "missing; give a name or an address")
	case notAddress != nil && !hostName.MatchString(l.Host):
		return fault(l.Origin, "host", "%.60q is not a name or an address; port and user are keys of their own", l.Host)
	case names.Check(l.User) != nil:
		return fault(l.Origin, "user", "%w", names.Check(l.User))
	}
	return nil
}

// currentUser returns who runs Fairbed: under sudo, the user who called sudo.
func currentUser() (name, home string) {
	home, _ = os.UserHomeDir() // without a home, a later error names the file that is missing
	name = os.Getenv("SUDO_USER")
	if name != "" {
		if u, err := user.Lookup(name); err == nil {
			home = u.HomeDir
		}
	} else if u, err := user.Current(); err == nil {
		name = u.Username
	}
	return name, home
}

// defaultKey returns the first of ssh's default keys, unless there is an agent.
func defaultKey(home string) string {
	if os.Getenv("SSH_AUTH_SOCK") != "" {
		return ""
	}
	for _, name := range []string{"id_ed25519", "id_ecdsa", "id_rsa"} {
		path := filepath.Join(home, ".ssh", name)
		if _, err := os.Stat(path); err == nil {
			return path
		}
	}
	return ""
}

// local resolves a path on this machine.
func local(dir, path string) string {
	if rest, ok := strings.CutPrefix(path, "~/"); ok {
		_, home := currentUser()
		return filepath.Join(home, rest)
	}
	if path == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}
