package shell

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/scenario"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/units"
)

var twoHosts = map[string]netip.Addr{"h1": netip.MustParseAddr("10.0.0.1"), "h10": netip.MustParseAddr("10.0.0.10")}

func TestNamesBecomeAddressesOnlyWhereAHostIsMeant(t *testing.T) {
	for line, want := range map[string]string{
		"ping h1":                           "ping 10.0.0.1",
		"ping  h10;ping h1|cat # h1's":      "ping  10.0.0.10;ping 10.0.0.1|cat",
		"curl http://h1/h1 http://u@h1:80/": "curl http://10.0.0.1/h1 http://u@10.0.0.1:80/",
		"scp h1:h1 me@h10: --host=h1:22":    "scp 10.0.0.1:h1 me@10.0.0.10: --host=10.0.0.1:22",
		"echo $(ping h1) h10":               "echo $(ping 10.0.0.1) 10.0.0.10",
		`echo "h1" 'a h1 b' \h1 "\" h1"`:    "",
		"cat h1.log h1/x x/h1 xh1 $h1 a#b":  "",
		"h1 > h1 2>&1 <h10 && h1":           "",
	} {
		words, err := split(line)
		require.NoError(t, err, line)
		if want == "" {
			want = line
		}
		assert.Equal(t, want, withAddresses(line, words, twoHosts))
	}
	for _, line := range []string{`echo "a`, `echo 'a"`, `echo a\`} {
		_, err := split(line)
		assert.Error(t, err, line)
	}
}

func FuzzSplit(f *testing.F) {
	f.Add(`h1 curl -s "http://h1/\"" h10:80 2>&1 & # c`)
	f.Fuzz(func(t *testing.T, line string) {
		words, err := split(line)
		if err != nil || len(words) == 0 {
			return
		}
		assert.Equal(t, line[words[0].start:words[len(words)-1].end], withAddresses(line, words, nil))
		again, err := split(withAddresses(line, words, twoHosts))
		require.NoError(t, err)
		assert.Len(t, again, len(words))
	})
}

func TestChanges(t *testing.T) {
	c, err := parseChange([]string{"UP", "rate=5M", "loss=enter=1%,leave=25%"})
	require.NoError(t, err)
	assert.Equal(t, switches.Change{Down: new(false), Rate: 5 * units.Mbps, Loss: &switches.Loss{Enter: 0.01, Leave: 0.25}}, c)
	for line, says := range map[string]string{
		"": "no change", "dwon": "no change", "rate=5": "no unit", "at=1s down": "no time", "bw=5M": `"bw"`, "up down": "twice",
	} {
		_, err := parseChange(strings.Fields(line))
		assert.ErrorContains(t, err, says, line)
	}
}

func TestTab(t *testing.T) {
	shellScenario, err := scenario.New(scenario.Parts{}).ShellScenario(t.Context())
	require.NoError(t, err)
	s := newShell(shellScenario, Config{})
	for line, want := range map[string]string{
		"pi": "ngall ", "l": "ink", "h": "", "link r2 ": "s2 ", "link s1 s2 ra": "te=", "link s1-s2 do": "wn ",
		"run cubic ve": "", "run veg": "as ", "h1 cat words_t": "est.go ", "h1 ls ../shel": "l/", `h1 echo "a `: "",
	} {
		assert.Equal(t, want, extension(s.complete(line)), line)
	}
}
