package sender

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/base/field"
	"github.com/fairbed/fairbed/internal/model/packet"
	"github.com/fairbed/fairbed/units"
)

const (
	// watchEvery is how often a program's output is read, and watchedBytes is how much of its end.
	watchEvery   = 100 * time.Millisecond
	watchedBytes = 16 << 10
	// progressWithin is how long a program that reports each second may go without sending.
	progressWithin = 3 * time.Second
	// maxOverrun is how long after its stop a flow may run to reach its summary.
	maxOverrun = 250 * time.Millisecond
)

// upstream runs the programs of an algorithm's authors, a pair for each flow. They
// exit with status 0 on failure, or try for ever, so only their output shows that
// they worked.
type upstream struct {
	dialect
	serverPath, clientPath string
	pair

	latest clientStatus
	// connected and progressed are when the client first reported a connection, and last reported progress.
	connected, progressed time.Time
	rtt                   atomic.Int64 // reported since the last Probe
}

func upstreamKind(f hosts.Flow) (Kind, error) {
	d := dialects[f.CCA]
	k := Kind{
		New:      func(env Env) Sender { return &upstream{dialect: d, pair: pair{env: env}} },
		Protocol: packet.UDP, Implementation: string(hosts.Upstream), Negotiates: true, External: true,
	}
	if d.check != nil {
		return k, d.check(f)
	}
	return k, nil
}

func upstreamNeed(cca string) Need {
	d := dialects[cca]
	return Need{
		Name: cca, Use: cca + " with --sender upstream",
		Fix: fmt.Sprintf("build %s, and put it on PATH or give program=FOLDER (docs/copa-vivace.md); the built-in %s needs nothing", d.project, cca),
		Find: func() (string, error) {
			server, client, err := d.find("")
			if err != nil {
				return "", fmt.Errorf("%s and %s are not both on PATH", d.clientName, d.serverName)
			}
			return client + " and " + server, nil
		},
	}
}

func findUpstream(f hosts.Flow, _ map[string]bool) error {
	_, _, err := upstreamPrograms(f)
	if f.Program != "" {
		return field.At(err, "program")
	}
	return field.At(err, "sender")
}

// upstreamPrograms returns the programs of a placed flow. In a container they are on the image's PATH.
func upstreamPrograms(f hosts.Flow) (server, client string, err error) {
	d := dialects[f.CCA]
	if f.FromImage == nil || f.ToImage == nil {
		if server, client, err = d.find(f.Program); err != nil {
			return "", "", fmt.Errorf("sender upstream needs the programs %s and %s of %s: %w; give their folder as program=FOLDER, or use sender=builtin",
				d.clientName, d.serverName, d.project, err)
		}
	} else if f.Program != "" {
		return "", "", errors.New("program is a path on this machine, and both hosts are containers; put the programs on their images' PATH, and give sender=upstream")
	}
	if f.ToImage != nil {
		server = d.serverName
	}
	if f.FromImage != nil {
		client = d.clientName
	}
	return server, client, nil
}

// find returns the programs' paths. where is their folder, the client, or empty for PATH.
func (d dialect) find(where string) (server, client string, err error) {
	server, client = d.serverName, d.clientName
	if where != "" {
		if where, err = filepath.Abs(where); err != nil {
			return "", "", err
		}
		info, err := os.Stat(where)
		if err != nil {
			return "", "", err
		}
		client = where
		if info.IsDir() {
			client = filepath.Join(where, d.clientName)
		}
		server = filepath.Join(filepath.Dir(client), d.serverName)
		if server == client {
			client = filepath.Join(filepath.Dir(server), d.clientName)
		}
	}
	if client, err = exec.LookPath(client); err == nil {
		server, err = exec.LookPath(server)
	}
	return server, client, err
}

func (u *upstream) Listen(ctx context.Context) (err error) {
	if u.serverPath, u.clientPath, err = upstreamPrograms(u.env.Flow); err != nil {
		return err
	}
	argv := append([]string{u.serverPath}, u.serverArgs(u.env)...)
	return u.listen(ctx, u.env.To, u.title+"'s "+u.serverName, "-"+u.serverName+".txt", argv...)
}

func (u *upstream) Send(ctx context.Context, origin time.Time) (err error) {
	stop := origin.Add(u.env.Flow.Stop)
	length := max(time.Until(stop), 0).Truncate(time.Millisecond) + time.Millisecond
	argv := append([]string{u.clientPath}, u.clientArgs(u.env, length)...)
	if u.client, err = startProgram(u.env, u.env.From, u.title+"'s "+u.clientName, "-"+u.clientName+".txt", argv...); err != nil {
		return err
	}
	if err = u.watch(ctx, stop); err == nil && !time.Now().Before(stop) {
		err = u.finish(length)
	}
	return cmp.Or(err, stopPrograms(u.client, u.server))
}

// watch returns nil once ctx ends or the stop has come, or else how the programs failed.
func (u *upstream) watch(ctx context.Context, stop time.Time) error {
	ticker := time.NewTicker(watchEvery)
	defer ticker.Stop()
	for started := time.Now(); ; {
		select {
		case <-ctx.Done():
			return nil
		case <-u.server.process.Done():
			return u.server.failure("ended early")
		case <-u.client.process.Done():
			if u.timed && !time.Now().Before(stop) {
				return nil
			}
			return u.client.failure("ended early")
		case <-ticker.C:
		}
		u.read()
		switch {
		case u.connected.IsZero() && time.Since(started) > readyWithin:
			return fmt.Errorf("%s reported no %s connection within %v%s", u.client.name, u.title, readyWithin, u.client.outputEnd())
		case !u.connected.IsZero() && !u.timed && time.Since(u.progressed) > progressWithin:
			return fmt.Errorf("%s hung: it reported nothing sent for %v%s", u.client.name, progressWithin, u.client.outputEnd())
		}
	}
}

func (u *upstream) read() {
	r := u.parse(u.client.tail(watchedBytes))
	if r.connected && u.connected.IsZero() {
		u.connected, u.progressed = time.Now(), time.Now()
	}
	if r.sent > u.latest.sent {
		u.progressed = time.Now()
		u.rtt.Store(int64(r.rtt))
	}
	u.latest = r
}

// finish checks a client that has run until the flow's stop. A timed client counts
// from its handshake, so it has a little longer to go.
func (u *upstream) finish(length time.Duration) error {
	u.read()
	if u.connected.IsZero() {
		return fmt.Errorf("%s had reported no %s connection by the time that it was to stop%s", u.client.name, u.title, u.client.outputEnd())
	}
	if !u.timed {
		return nil
	}
	if !u.client.endsBy(time.Now().Add(maxOverrun)) {
		u.server.process.Kill() // with no acknowledgements the client stops sending
		if !u.client.endsBy(u.connected.Add(length + exitWithin)) {
			return fmt.Errorf("%s hung: it did not end when its time was up%s", u.client.name, u.client.outputEnd())
		}
	}
	u.read()
	if u.client.process.Wait() != nil || !u.latest.summarised {
		return u.client.failure("ended with no summary that can be read")
	}
	return nil
}

// Probe returns each RTT that the client reports, once.
func (u *upstream) Probe() (Probe, bool) {
	rtt := time.Duration(u.rtt.Swap(0))
	return Probe{RTT: rtt}, rtt > 0
}

func (u *upstream) Close() Report {
	u.close()
	report := Report{Programs: map[string]string{u.project: digest(u.clientPath)}}
	if u.latest.summarised {
		report.Reported, report.WrapsAt, report.RTT = u.latest.received, u.wrapsAt, u.latest.rtt
	}
	return report
}

// ReportedFor returns Reported for a flow of which the switch delivered so much, or zero if the program's
// count has overflowed. The program's output can't show that: a count that wraps is positive half the time.
func (r Report) ReportedFor(delivered units.Size) units.Size {
	if r.WrapsAt > 0 && delivered >= r.WrapsAt {
		return 0
	}
	return r.Reported
}

// digest stands for the version of a program that has none.
func digest(path string) string {
	file, err := os.Open(path)
	if err != nil {
		return "unknown"
	}
	defer file.Close()
	hash := sha256.New()
	if _, err := io.Copy(hash, file); err != nil {
		return "unknown"
	}
	return fmt.Sprintf("sha256:%.8x", hash.Sum(nil))
}
