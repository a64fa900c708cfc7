package tofino

import (
	"fmt"
	"net"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"

	"github.com/fairbed/fairbed/switches/tofino/internal/login"
)

// Two more servers listen on the lab's loopback, each on ports 22 and 2200. The second has a
// certificate for the name signed.example.org. Newer servers would shut out a client that fails often.
const knownHostsServers = `printf '127.0.0.1 tofino1.example.org\n127.0.0.2 signed.example.org alias.example.org\n' >hosts
mount -n --bind hosts /etc/hosts
ssh-keygen -y -f host_key >host_key.pub; ssh-keygen -q -s authority -h -I host -n signed.example.org host_key.pub
grep -v ^Listen sshd_config >more_config
! ` + sshd + ` -t -f more_config -o PerSourcePenalties=no || echo PerSourcePenalties no >>more_config
serve() { ` + sshd + ` -D -e -f "$PWD/more_config" -o "ListenAddress $1:22" -o "ListenAddress $1:2200" "${@:2}" & }
serve 127.0.0.1; serve 127.0.0.2 -o HostCertificate=/run/lab/host_key-cert.pub
cp /run/unknown_key.pub second_key.pub`

func TestKnownHostsAreReadAsOpenSSHReadsThem(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	_, other := l.newKey("other")
	_, authority := l.newKey("authority")
	l.typeIn(knownHostsServers + "; echo served")
	l.await("the servers", func() bool {
		return strings.Count(l.read("console"), "Server listening") == 6 && strings.Contains(l.read("console"), "served")
	})
	text := func(key ssh.PublicKey) string { return strings.TrimSpace(string(ssh.MarshalAuthorizedKey(key))) }
	fill := strings.NewReplacer("KEY", text(l.hostKey), "SECOND", l.read("second_key.pub"), "OTHER", text(other), "SIGNER", text(authority))

	const host, signed, unknown = "tofino1.example.org", "signed.example.org", "is not in"
	for i, c := range []struct{ address, file, refusal string }{
		{"Tofino1.example.org:22", host + " KEY", ""},
		{host + ":22", "TOFINO1.Example.Org KEY", ""},
		{"Tofino1.example.org:22", knownhosts.HashHostname(host) + " KEY", ""},
		{host + ":22", host + " SECOND", ""},
		{host + ":22", host + " OTHER\n" + host + " KEY", ""},
		{host + ":22", "a,tofino?.*.org* KEY", ""},
		{host + ":22", "cut\n@novel a KEY\n" + host + " ssh-novel AAAA\n\t" + host + "\tKEY caf\xe9 and more words\r", ""},
		{host + ":22", "#" + host + ",* KEY", unknown},
		{host + ":22", "*,!Tofino1.* KEY", unknown},
		{host + ":22", "127.0.0.1 KEY", unknown},
		{host + ":22", "[" + host + "]:22 KEY", unknown},
		{host + ":22", "[" + host + "]:2200 KEY", unknown},
		{"Tofino1.example.org:22", host + " OTHER\n* ssh-ed25519 cut", "has changed"},

		{host + ":2200", host + " KEY", ""},
		{host + ":2200", knownhosts.HashHostname(host) + " KEY", ""},
		{"Tofino1.example.org:2200", knownhosts.HashHostname("["+host+"]:2200") + " KEY", ""},
		{host + ":2200", "[*.example.org]:* KEY", ""},
		{host + ":2200", host + " OTHER\n[" + host + "]:2200 KEY", ""},
		{host + ":2200", host + " KEY\n[" + host + "]:2200 OTHER", "has changed"},
		{host + ":2200", host + " OTHER", unknown},
		{host + ":2200", host + ":2200 KEY", unknown},

		{host + ":2200", host + " KEY\n@revoked * KEY", "revoked"},
		{host + ":2200", host + " KEY\n@revoked " + host + " KEY", "revoked"},
		{host + ":22", host + " KEY\n@revoked elsewhere KEY", ""},
		{host + ":22", "@cert-authority * KEY", unknown},

		{"Signed.example.org:22", "@cert-authority *.example.org SIGNER", ""},
		{signed + ":2200", "@cert-authority *.example.org SIGNER", ""},
		{signed + ":22", "@cert-authority * OTHER\n" + signed + " KEY", ""},
		{signed + ":22", "@cert-authority * OTHER", "its authority is unknown"},
		{signed + ":22", "@cert-authority * SIGNER\n@revoked * SIGNER", "revokes it"},
		{signed + ":22", "@cert-authority * SIGNER\n@revoked * KEY", "revoked"},
		{"alias.example.org:22", "@cert-authority * SIGNER", "not in the set of valid principals"},
	} {
		file := fmt.Sprint("known", i)
		path := l.write(file, fill.Replace(c.file)+"\n")
		name, port, err := net.SplitHostPort(c.address)
		require.NoError(t, err)
		// With no way to log in, ssh stops once it has accepted the host.
		l.typeIn(fmt.Sprintf(`ssh -n -F none -o KexAlgorithms=curve25519-sha256 -o BatchMode=yes -o StrictHostKeyChecking=yes -o PreferredAuthentications=none \
-o GlobalKnownHostsFile=/dev/null -o UserKnownHostsFile=/run/lab/%s -p %s %s 2>said || mv said %[1]s.said`, file, port, name))

		client, err := login.Dial(t.Context(), eventually,
			login.Host{User: "lab", Address: l.host + ":22", Key: l.path("key"), KnownHosts: l.path("known_hosts")},
			login.Host{User: "lab", Address: c.address, Key: l.path("key"), KnownHosts: path})
		if err == nil {
			client.Close()
		}
		l.await("ssh", func() bool { return l.read(file+".said") != "" })
		if c.refusal == "" {
			assert.NoError(t, err, c)
			assert.Contains(t, l.read(file+".said"), "Permission denied", c)
		} else {
			assert.ErrorContains(t, err, c.refusal, c)
			assert.Contains(t, l.read(file+".said"), "Host key verification failed", c)
		}
	}
}
