package sender

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"strconv"
	"time"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/base/field"
	"github.com/fairbed/fairbed/internal/model/packet"
	"github.com/fairbed/fairbed/units"
)

// iperf3 runs a server and a client for one flow, as a server takes one client at a
// time. Its own timer counts whole seconds from the end of its negotiation, so it
// runs without a timer, and both ends are signalled at the flow's stop.
type iperf3 struct {
	pair
	sent bool // Send went through to the flow's stop
}

func iperf3Kind(f hosts.Flow) (Kind, error) {
	k, err := builtinKind(f)
	if k.Protocol == packet.UDP {
		k.Implementation = "upstream"
	}
	k.Negotiates, k.External, k.ZeroPayload = true, true, false
	k.New = func(env Env) Sender { return &iperf3{pair: pair{env: env}} }
	return k, err
}

func findIperf3(f hosts.Flow, _ map[string]bool) error {
	if _, err := exec.LookPath("iperf3"); err != nil && (f.FromImage == nil || f.ToImage == nil) {
		return field.At(errors.New("sender iperf3 needs the program iperf3, which is not on PATH; install it, or use sender=builtin"), "sender")
	}
	return nil
}

func (p *iperf3) argv(args ...string) []string {
	return append([]string{"iperf3", "--json", "--version4", "--port", strconv.Itoa(int(p.env.Port))}, args...)
}

func (p *iperf3) Listen(ctx context.Context) error {
	return p.listen(ctx, p.env.To, "the iperf3 server", "-iperf3-server.json", p.argv("--server", "--one-off")...)
}

func (p *iperf3) Send(ctx context.Context, _ time.Time) (err error) {
	args := []string{"--client", p.env.To.Addr().String(), "--cport", strconv.Itoa(int(p.env.Port)), "--time", "0"}
	if p.env.Flow.CCA == "udp" {
		args = append(args, "--udp", "--length", strconv.Itoa(int(udpPayload)), "--bitrate", strconv.Itoa(int(p.env.Flow.Rate)))
		if p.env.Flow.ECN {
			args = append(args, "--tos", "2")
		}
	} else if rate := p.env.Flow.Rate; rate > 0 {
		args = append(args, "--fq-rate", strconv.Itoa(int(rate)))
	}
	if p.client, err = startProgram(p.env, p.env.From, "the iperf3 client", "-iperf3-client.json", p.argv(args...)...); err != nil {
		return err
	}
	// Some versions exit with status 0 on failure, so any early end is a failure.
	select {
	case <-ctx.Done():
		p.sent = true
	case <-p.client.process.Done():
		err = p.failedProgram().failure("ended early")
	case <-p.server.process.Done():
		err = p.failedProgram().failure("ended early")
	}
	// The server goes first: its reset stops what the client's socket still holds.
	return cmp.Or(err, stopPrograms(p.server, p.client))
}

func (p *iperf3) Close() Report {
	defer p.close()
	if !p.sent {
		return Report{}
	}
	version, received, err := parseIperf3(p.server.tail(maxOutput))
	if err != nil {
		return Report{Err: fmt.Errorf("%s %w%s", p.server.name, err, p.server.outputEnd())}
	}
	return Report{Reported: received, Programs: map[string]string{"iperf3": version}}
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
