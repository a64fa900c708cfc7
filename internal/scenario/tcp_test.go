package scenario

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/units"
)

func TestEverySpellingOfTCPSettingsIsStoredAlike(t *testing.T) {
	all := &hosts.TCPSettings{InitCwnd: 4, Timestamps: new(false), Sysctls: map[string]string{"net.ipv4.tcp_rmem": "4096 65536 1000000"}}
	own := &hosts.TCPSettings{SndBuf: 64 * units.KB, QuickAck: new(true), RTOMin: 5 * ms, Sysctls: map[string]string{"net.ipv4.tcp_dsack": "0"}}
	for _, r := range []Run{
		oneRun(t, `
tcp: {initcwnd: 4, timestamps: false, net.ipv4.tcp_rmem: 4096 65536 1000000}
flows: [{cca: reno, tcp: {sndbuf: 64KB, quickack: true, rto_min: 5ms, tcp_dsack: false}}]`),
		oneRun(t, `
tcp: initcwnd=4,timestamps=off,tcp_rmem=4096  065536 1000000
flows: ['reno,tcp="quickack,sndbuf=64KB,rto_min=5ms,tcp_dsack=0"']`),
		oneRun(t, "tcp: {sack: false}", "tcp=tcp_rmem=4096 65536 1000000,initcwnd=4,timestamps=no",
			"flow=reno,tcp.sndbuf=64KB,tcp.quickack,n=1,tcp.rto-min=5ms,tcp.net.ipv4.tcp_dsack=0"),
	} {
		again, text := reload(t, r)
		assert.Equal(t, all, again.TCP, text)
		assert.Equal(t, own, again.Flows[0].TCP, text)
	}
	_, text := reload(t, oneRun(t, "{tcp: {}, flows: [{cca: reno, tcp: {}}]}"))
	assert.NotContains(t, text, "tcp")
}

func TestTCPSettingsCanBeSwept(t *testing.T) {
	points, err := pointsOf(`
tcp: {tcp_dsack: 0}
flows: [reno]
sweep: {tcp.net.ipv4.tcp_frto: [0, 2], flow.reno.tcp.initcwnd: [2, 20]}`)
	require.NoError(t, err)
	require.Len(t, points, 4)
	for i, p := range points {
		assert.Equal(t, map[string]string{"net.ipv4.tcp_dsack": "0", "net.ipv4.tcp_frto": []string{"0", "2"}[i/2]}, p.TCP.Sysctls)
		assert.Equal(t, []int{2, 20}[i%2], p.Flows[0].TCP.InitCwnd)
	}
}

func TestTCPSettingsThatWouldNotApplyAreRefused(t *testing.T) {
	const shared = "reno,from=h1,to=r1"
	for refusal, flags := range map[string][]string{
		`--tcp: no TCP setting "initcwn"; did you mean "initcwnd"?`: {"tcp=initcwn=4", "flow=reno"},
		`did you mean "net.ipv4.tcp_frto"?`:                         {"tcp=frto=0", "flow=reno"},
		`no TCP setting "net.core.rmem_max"`:                        {"tcp=net.core.rmem_max=1", "flow=reno"},
		`no TCP setting "tcp_x/../ip_forward"`:                      {"tcp=tcp_x/../ip_forward=1", "flow=reno"},
		"tcp_mem belongs to the whole machine":                      {"tcp=tcp_mem=1 2 3", "flow=reno"},
		"each flow has its own congestion control":                  {"tcp=tcp_congestion_control=cubic", "flow=reno"},
		"tcp_frto is given twice":                                   {"tcp=tcp_frto=0,net.ipv4.tcp_frto=0", "flow=reno"},
		"--flow: tcp is given twice":                                {"flow=reno,tcp=sack,tcp.quickack"},
		"sack and net.ipv4.tcp_sack set the same thing":             {"tcp=sack,tcp_sack=0", "flow=reno"},
		"give from 1 to 65535 segments":                             {"flow=reno,tcp.initcwnd=-1"},
		"rcvbuf is 100B":                                            {"tcp=rcvbuf=100B", "flow=reno"},
		"give whole milliseconds":                                   {"tcp=rto_min=1500us", "flow=reno"},
		"would apply to no flow":                                    {"tcp=sack=0", "flow=copa"},
		"tcp is for a flow of the kernel's TCP":                     {"flow=udp,rate=1Mbps,tcp.sack=0"},
		"it has ecn, and net.ipv4.tcp_ecn=0 turns ECN off":          {"tcp=tcp_ecn=0", "flow=reno,ecn"},
		"and flow reno-1 gives it 0":                                {"flow=" + shared + ",tcp.sack=0", "flow=" + shared + ",tcp.sack=1"},
		"flow reno-2: it shares host r1 with flow reno-1":           {"flow=" + shared + ",tcp.rcvbuf=64KB", "flow=" + shared},
	} {
		_, err := runsOf("topology: dumbbell,rtts=10ms", flags...)
		assert.ErrorContains(t, err, refusal)
	}
	_, err := runsOf("flows: [reno]\ntcp:\n  sack: false\n  tcp_mem: 1")
	assert.ErrorContains(t, err, "s.yaml:4: ")

	// Routes are each flow's own, and a receive buffer does nothing to the data that its host sends.
	oneRun(t, "topology: dumbbell,rtts=10ms", "flow="+shared+",tcp.initcwnd=2,tcp.rcvbuf=64KB,tcp.sack", "flow=reno,from=r1,to=h1,tcp.initcwnd=4")
}
