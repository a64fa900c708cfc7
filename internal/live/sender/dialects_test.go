package sender

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/base/field"
	"github.com/fairbed/fairbed/units"
)

// sample returns what one of the authors' programs really printed.
func sample(tb testing.TB, name string) string {
	tb.Helper()
	output, err := os.ReadFile("testdata/" + name)
	require.NoError(tb, err)
	return string(output)
}

func TestParseCopa(t *testing.T) {
	output := sample(t, "copa-sender.txt")
	with := func(old, instead string) clientStatus {
		require.Contains(t, output, old)
		return parseCopa([]byte(strings.ReplaceAll(output, old, instead)))
	}
	assert.Equal(t, clientStatus{connected: true, summarised: true, received: 5530615, rtt: 25517900 * time.Nanosecond}, parseCopa([]byte(output)))
	assert.False(t, with("Connection Established.", "Could not establish connection").connected)
	assert.False(t, with("Using Automatic Mode", "Incorrect format of configuration string 'x'. Using constant delta mode").connected)
	assert.True(t, with("Using Automatic Mode with default", "Constant delta mode with").connected)
	for _, nonsense := range []string{"inf", "-1", "1e+300", ""} {
		assert.False(t, with("0.0255179", nonsense).summarised, nonsense)
	}
	assert.Equal(t, clientStatus{connected: true, summarised: true, rtt: 25517900 * time.Nanosecond},
		with("1.10607e+06", "-3.54912e+08"), "its count of bytes has overflowed")
	starved := strings.NewReplacer("1.10607e+06", "0", "0.0255179", "-nan").Replace(output)
	assert.Equal(t, clientStatus{connected: true, summarised: true}, parseCopa([]byte(starved)), "nothing was acknowledged")
}

func TestACountThatHasWrappedIsNotReported(t *testing.T) {
	// After 5 GB, the sender's count of 32 bits reads 705 MB.
	u := upstream{dialect: dialects["copa"], latest: clientStatus{summarised: true, received: 705 * units.MB}}
	report := u.Close()
	assert.Zero(t, report.ReportedFor(5000*units.MB))
	assert.Equal(t, 705*units.MB, report.ReportedFor(721*units.MB))
	assert.Equal(t, 5000*units.MB, Report{Reported: 5000 * units.MB}.ReportedFor(5000*units.MB))
}

func TestADeltaThatCopaWouldReplaceIsRefused(t *testing.T) {
	kindOf := func(f hosts.Flow) error {
		f.CCA = "copa"
		f, err := f.Resolve()
		require.NoError(t, err)
		_, err = KindOf(f)
		return err
	}
	for _, f := range []hosts.Flow{{Sender: hosts.Upstream, FixedDelta: true, Delta: 0.05}, {Program: "folder", FixedDelta: true, Delta: 2}} {
		err := kindOf(f)
		assert.ErrorContains(t, err, "would run with delta 0.5")
		assert.Equal(t, field.Path{"delta"}, field.PathOf(err))
	}
	for _, f := range []hosts.Flow{{Sender: hosts.Upstream, FixedDelta: true}, {Sender: hosts.Upstream, Delta: 0.05}, {FixedDelta: true, Delta: 0.05}} {
		assert.NoError(t, kindOf(f))
	}
}

func TestParseVivace(t *testing.T) {
	output := sample(t, "vivace-client.txt")
	want := clientStatus{connected: true, sent: 4564, rtt: 21348400 * time.Nanosecond}
	assert.Equal(t, want, parseVivace([]byte(output)))
	assert.Equal(t, want, parseVivace([]byte(output+"7\t9.4\t21.3\t53")), "half a line")
	assert.Equal(t, want, parseVivace([]byte(output+"7\tnan\tnan\t5300\t0\n")))
	assert.EqualValues(t, 5300, parseVivace([]byte(output+"7\t9.4\t21.3\t5300\t-2147483000\n")).sent, "its count of losses has overflowed")
	assert.False(t, parseVivace([]byte(strings.ReplaceAll(output, "Function: Vivace", "Function: Allegro"))).connected)
	assert.False(t, parseVivace([]byte("Using Utility Function: Vivace\nconnect\nconnect: Connection setup failure\n")).connected)
}

// No output gives a negative figure, and a warning before it or half a line after it changes nothing.
func FuzzOutput(f *testing.F) {
	copa := sample(f, "copa-sender.txt")
	for _, seed := range []string{
		copa, strings.Replace(copa, "0.0255179", "9e+10", 1), sample(f, "vivace-client.txt"), "1\t1\t999999999999e+10\t1\t0\n",
		iperf3Report, strings.Replace(iperf3Report, "1000", "-1", 1), `{"start": {"version": "3"}, "end": {"a": -nan}}`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		output, padded := []byte("\n"+text+"\n"), []byte("warning: 1\n"+text+"\n7\t9.4\t21.3\t53")
		for name, d := range dialects {
			r := d.parse(output)
			require.True(t, r.sent >= 0 && r.rtt >= 0 && r.received >= 0, "%s: %+v", name, r)
			require.Equal(t, r, d.parse(padded), name)
		}
		if version, received, err := parseIperf3(output); err == nil {
			require.True(t, version != "" && received >= 0)
			_, again, err := parseIperf3(padded)
			require.NoError(t, err)
			require.Equal(t, received, again)
		}
	})
}
