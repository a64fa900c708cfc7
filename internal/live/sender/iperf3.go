package sender

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"time"

	"github.com/fairbed/fairbed/internal/model/packet"
	"github.com/fairbed/fairbed/units"
)

// iperf3 runs a server and a client for one flow, as a server takes one client at a
// time. Its own timer counts whole seconds from the end of its negotiation, so it
// runs without one, and both ends are signalled at the flow's stop.
type iperf3 struct {
	env            Env
	udp            bool
	server, client *program
	sent           bool // Send went through to the flow's stop
}

func iperf3Kind(k Kind) Kind {
	udp := k.Protocol == packet.UDP
	if udp {
		k.Implementation = "upstream"
	}
	k.Negotiates, k.External, k.ZeroPayload = true, true, false
	k.New = func(env Env) Sender { return &iperf3{env: env, udp: udp} }
	return k
}

func (p *iperf3) start(client bool, args ...string) (*program, error) {
	role, host := "server", p.env.To
	if client {
		role, host = "client", p.env.From
	}
	argv := append([]string{"iperf3", "--json", "--version4", "--port", strconv.Itoa(int(p.env.Port))}, args...)
	return startProgram(p.env, host, "the iperf3 "+role, "-iperf3-"+role+".json", argv...)
}

func (p *iperf3) Listen(ctx context.Context) (err error) {
	if p.server, err = p.start(false, "--server", "--one-off"); err != nil {
		return err
	}
	return p.server.awaitListening(ctx, p.env.To, p.env.Port)
}

func (p *iperf3) Send(ctx context.Context, _ time.Time) (err error) {
	args := []string{"--client", p.env.To.Addr().String(), "--cport", strconv.Itoa(int(p.env.Port)), "--time", "0"}
	if p.udp {
		args = append(args, "--udp", "--length", strconv.Itoa(int(udpPayload)), "--bitrate", strconv.Itoa(int(p.env.Flow.Rate)))
		if p.env.Flow.ECN {
			args = append(args, "--tos", "2")
		}
	} else if rate := p.env.Flow.Rate; rate > 0 {
		args = append(args, "--fq-rate", strconv.Itoa(int(rate)))
	}
	if p.client, err = p.start(true, args...); err != nil {
		return err
	}
	// Some versions exit with status 0 on failure, so any early end is one.
	select {
	case <-ctx.Done():
		p.sent = true
	case <-p.client.process.Done():
		err = culprit(p.server, p.client).failure("ended early")
	case <-p.server.process.Done():
		err = culprit(p.server, p.client).failure("ended early")
	}
	// The server goes first: its reset stops what the client's socket still holds.
	if hung := stopPrograms(p.server, p.client); hung != nil && err == nil {
		err = fmt.Errorf("%s hung, and was killed%s", hung.name, hung.lastWords())
	}
	return err
}

func (p *iperf3) Close() (o Outcome) {
	stopPrograms(p.server, p.client)
	defer p.server.close()
	defer p.client.close()
	if !p.sent {
		return o
	}
	version, received, err := parseIperf3(p.server.tail(mostOutput))
	if err != nil {
		return Outcome{Err: fmt.Errorf("%s %w%s", p.server.name, err, p.server.lastWords())}
	}
	return Outcome{Reported: received, Programs: map[string]string{"iperf3": version}}
}

var notANumber = regexp.MustCompile(`(?i)(:\s*)-?(nan|inf)\b`)

// parseIperf3 reads a server's output. Text may come before and after the JSON, which
// may be printed twice and may hold nan.
func parseIperf3(output []byte) (version string, received units.Size, err error) {
	type total struct{ Bytes units.Size }
	var report struct {
		Start struct{ Version string }
		End   struct {
			Received total `json:"sum_received"`
		}
		Intervals []struct{ Sum total }
	}
	output = notANumber.ReplaceAll(output[max(bytes.IndexByte(output, '{'), 0):], []byte("${1}null"))
	if err := json.NewDecoder(bytes.NewReader(output)).Decode(&report); err != nil || report.Start.Version == "" {
		return "", 0, errors.New("printed no report that can be read")
	}
	// Older versions give no total for UDP.
	received = report.End.Received.Bytes
	if received == 0 {
		for _, interval := range report.Intervals {
			received += interval.Sum.Bytes
		}
	}
	if received < 0 {
		return "", 0, fmt.Errorf("reports that it received %d bytes", received)
	}
	return report.Start.Version, received, nil
}
