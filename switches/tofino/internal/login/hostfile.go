package login

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha1" //nolint:gosec // the format of hashed names
	"encoding/base64"
	"fmt"
	"regexp"
	"strings"

	"golang.org/x/crypto/ssh"
)

// The markers that a line may start with.
const (
	plain     = ""
	authority = "@cert-authority"
	revoked   = "@revoked"
)

// An entry is a line of a known_hosts file.
type entry struct {
	marker string
	key    ssh.PublicKey
	// place is the file and the line's number.
	place string
}

func (e entry) has(key ssh.PublicKey) bool { return bytes.Equal(bare(e.key).Marshal(), key.Marshal()) }

// bare returns a key without its certificate.
func bare(key ssh.PublicKey) ssh.PublicKey {
	if cert, ok := key.(*ssh.Certificate); ok {
		return cert.Key
	}
	return key
}

// entriesFor returns the lines of a file that apply to a name, which is in lower case. Like OpenSSH, it
// skips lines that it can't read. Package knownhosts differs from OpenSSH in case, ports and markers.
func entriesFor(name, path, text string) (found []entry) {
	for i, line := range strings.Split(text, "\n") {
		words, marker := strings.Fields(line), plain
		if len(words) > 0 && (words[0] == authority || words[0] == revoked) {
			marker, words = words[0], words[1:]
		}
		if len(words) < 3 || strings.ContainsAny(words[0][:1], "#@") || !matches(words[0], name) {
			continue
		}
		blob, err := base64.StdEncoding.DecodeString(words[2])
		if err != nil {
			continue
		}
		if key, err := ssh.ParsePublicKey(blob); err == nil && key.Type() == words[1] {
			found = append(found, entry{marker, key, fmt.Sprintf("%s:%d", path, i+1)})
		}
	}
	return found
}

// wildcards turns a pattern's * and ?, once they are quoted, into a regular expression's.
var wildcards = strings.NewReplacer(`\\`, `\\`, `\*`, ".*", `\?`, ".")

// matches reports whether a line's hosts, which are one hashed name or a list of patterns, include a name.
func matches(hosts, name string) (matched bool) {
	if hashed, ok := strings.CutPrefix(hosts, "|1|"); ok {
		saltText, sum, _ := strings.Cut(hashed, "|")
		salt, err := base64.StdEncoding.DecodeString(saltText)
		mac := hmac.New(sha1.New, salt)
		mac.Write([]byte(name))
		return err == nil && sum == base64.StdEncoding.EncodeToString(mac.Sum(nil))
	}
	for pattern := range strings.SplitSeq(strings.ToLower(hosts), ",") {
		pattern, negated := strings.CutPrefix(pattern, "!")
		fits := pattern == name
		if strings.ContainsAny(pattern, "*?") {
			fits, _ = regexp.MatchString("^"+wildcards.Replace(regexp.QuoteMeta(pattern))+"$", name) // one that is too long fits nothing
		}
		if fits && negated {
			return false
		}
		matched = matched || fits
	}
	return matched
}
