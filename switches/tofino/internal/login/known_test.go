package login

import (
	"crypto/ed25519"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/crypto/ssh"
)

func testKey(tb testing.TB) (ssh.PublicKey, string) {
	key, err := ssh.NewPublicKey(make(ed25519.PublicKey, ed25519.PublicKeySize))
	require.NoError(tb, err)
	return key, string(ssh.MarshalAuthorizedKey(key))
}

func TestEveryFileIsSearched(t *testing.T) {
	key, text := testKey(t)
	own, site := filepath.Join(t.TempDir(), "own"), filepath.Join(t.TempDir(), "site")
	h := Host{Address: "[2001:DB8:0:0::1]:22", KnownHosts: own, MoreKnownHosts: []string{site}}
	_, err := h.record()
	require.ErrorContains(t, err, own)

	require.NoError(t, os.WriteFile(site, []byte("2001:db8::1 "+text), 0o600))
	r, err := h.record()
	require.NoError(t, err)
	assert.NoError(t, r.verify("", nil, key))

	require.NoError(t, os.WriteFile(own, []byte("\n@revoked * "+text), 0o600))
	r, err = h.record()
	require.NoError(t, err)
	assert.ErrorContains(t, r.verify("", nil, key), "revoked by "+own+":2")
}

func FuzzKnownHosts(f *testing.F) {
	_, key := testKey(f)
	f.Add("@revoked a*,!b? " + key + "|1|c2FsdA==|c3Vt " + key + "[A]:2,\\* " + key)
	f.Fuzz(func(t *testing.T, text string) {
		for _, e := range entriesFor("a", "file", text) {
			assert.True(t, strings.Contains(text, e.key.Type()))
		}
	})
}
