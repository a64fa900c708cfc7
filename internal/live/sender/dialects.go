package sender

import (
	"bytes"
	"fmt"
	"regexp"
	"strconv"
	"time"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/base/field"
	"github.com/fairbed/fairbed/units"
)

// A dialect is how to run the programs of an algorithm's authors, and read the output
// of the client, which sends.
type dialect struct {
	title, project         string
	serverName, clientName string
	serverArgs             func(Env) []string
	clientArgs             func(env Env, length time.Duration) []string
	// check, if set, refuses the options of a flow that the programs would not apply.
	check func(hosts.Flow) error
	// timed says that the client ends by itself, with a summary. Otherwise it reports
	// each second until it is signalled.
	timed bool
	parse func(output []byte) clientStatus
	// wrapsAt is where the client's count of bytes overflows, or zero if it doesn't.
	wrapsAt units.Size
}

// A clientStatus is what a client has said so far.
type clientStatus struct {
	// connected says that it has reached the server, and runs the right algorithm.
	connected bool
	sent      int64 // packets
	// rtt is the latest, or in a summary the mean. It and received are zero if they are not known.
	rtt        time.Duration
	summarised bool
	received   units.Size
}

var dialects = map[string]dialect{
	"copa": {
		title: "Copa", project: "genericCC", serverName: "receiver", clientName: "sender",
		serverArgs: func(env Env) []string { return []string{fmt.Sprint(env.Port)} },
		clientArgs: copaArgs, check: checkCopa, timed: true, parse: parseCopa, wrapsAt: 1 << 31,
	},
	"vivace": {
		title: "Vivace", project: "PCC-Uspace", serverName: "pccserver", clientName: "pccclient",
		serverArgs: func(env Env) []string { return []string{"recv", fmt.Sprint(env.Port)} },
		clientArgs: func(env Env, _ time.Duration) []string {
			return []string{"send", env.To.Addr().String(), fmt.Sprint(env.Port), "Vivace", "Vivace"}
		},
		parse: parseVivace,
	},
}

// checkCopa refuses a fixed δ that the sender would not keep. In constant_delta mode it prints the δ
// that it was given, and replaces it by its default at the first acknowledgement (MarkovianCC::update_delta).
func checkCopa(f hosts.Flow) error {
	const kept = 0.5
	if f.FixedDelta && f.Delta != kept {
		return field.At(fmt.Errorf("with fixed_delta, the authors' Copa would run with delta %v, not %v; "+
			"use sender=builtin, or leave out delta or fixed_delta", kept, f.Delta), "delta")
	}
	return nil
}

func copaArgs(env Env, length time.Duration) []string {
	mode := "auto"
	if env.Flow.FixedDelta {
		mode = "constant_delta"
	}
	return []string{
		fmt.Sprint("serverip=", env.To.Addr()), fmt.Sprint("serverport=", env.Port), fmt.Sprint("sourceport=", env.Port),
		"offduration=0", fmt.Sprint("onduration=", length.Milliseconds()), "traffic_params=deterministic,num_cycles=1",
		"cctype=markovian", fmt.Sprintf("delta_conf=do_ss:%s:%v", mode, env.Flow.Delta),
	}
}

// maxReported is the most bytes or nanoseconds that a report is believed to mean.
const maxReported = 1e18

// number matches a number as C++ prints it, unless it is negative or nan.
const number = `(\d{1,12}(?:\.\d+)?(?:e(?:-\d+|\+0\d|\+10))?)`

var (
	// A sender that doesn't understand delta_conf says so, and runs another mode.
	copaMode = regexp.MustCompile(`(?m)^(Using Automatic Mode|Constant delta mode) with`)
	// The throughput is negative once the count of bytes has overflowed, and the delay is nan if
	// nothing was acknowledged. Neither is a failure of the flow.
	copaSummary = regexp.MustCompile(`\sThroughput: (?:` + number + `|-[\d.e+]+) bytes/sec\s+Average Delay: (?:` + number + `|-?nan) sec/packet\s+Completion time: ` + number + `sec`)
	// The columns are the second, Mbit/s, the RTT in ms, and packets sent and lost,
	// whatever the header says. The last has 32 bits and a sign.
	vivaceRow = regexp.MustCompile(`(?m)^\d+\t` + number + `\t` + number + `\t(\d{1,15})\t-?\d+\n`)
)

func parseCopa(output []byte) clientStatus {
	r := clientStatus{connected: copaMode.Match(output) && bytes.Contains(output, []byte("Connection Established."))}
	if m := copaSummary.FindSubmatch(output); m != nil {
		if received, rtt := value(m[1])*value(m[3]), value(m[2])*1e9; max(received, rtt) <= maxReported {
			r.summarised, r.received, r.rtt = true, units.Size(received), time.Duration(rtt)
		}
	}
	return r
}

func parseVivace(output []byte) clientStatus {
	// The header is printed only once it has connected.
	r := clientStatus{connected: bytes.Contains(output, []byte("Utility Function: Vivace\n")) && bytes.Contains(output, []byte("SendRate(Mb/s)"))}
	if rows := vivaceRow.FindAllSubmatch(output, -1); rows != nil {
		last := rows[len(rows)-1]
		r.rtt, r.sent = time.Duration(min(value(last[2])*1e6, maxReported)), int64(value(last[3]))
	}
	return r
}

// value converts digits that a pattern has matched. A group that took no part in the match gives zero.
func value(digits []byte) float64 {
	v, _ := strconv.ParseFloat(string(digits), 64)
	return v
}
