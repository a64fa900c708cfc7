package judge

import (
	"cmp"
	"errors"
	"fmt"
	"syscall"
	"time"

	"github.com/fairbed/fairbed/internal/linux/sched"
	"github.com/fairbed/fairbed/internal/live/sender"
	"github.com/fairbed/fairbed/internal/model/packet"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

const (
	// maxLimited is the share of a flow's time in which its host may hold it back.
	maxLimited = 0.05
	// minOffered is the share of its rate that an open-loop sender must reach.
	minOffered = 0.97
	// maxLate is the share of its datagrams or transfers that a sender may start late.
	maxLate = 0.01
	// maxBunchedDrops is the share of a flow's drops that its late sender's bursts may be able to explain.
	maxBunchedDrops = 0.1
	// minHang is the shortest silence of an external program that can count as a hang.
	minHang = time.Second
	// minPause is the shortest silence that counts as the end of an external program's data.
	minPause = 250 * time.Millisecond
	// maxControl is the most payload that a program's requests and control messages are taken to have.
	maxControl = 16 * units.KB
)

var errWrongDirection = errors.New("its data went from its receiver to its sender")

// settleOutcome works out whether the flow failed or was starved.
func (r *Run) settleOutcome(f *flow) {
	err, record := cmp.Or(f.Err, f.Report.Err, f.Mismatch), f.record
	// A program that sends only small packets has no large one, unless it is known to negotiate first.
	noData := f.Kind.External && (record.Offered == 0 || f.Kind.Negotiates && record.FirstData == 0)
	// A program that ends soon after a drop has failed for a reason of its own.
	patient := f.FailedAt == 0 || record.FirstDrop > 0 && f.FailedAt-record.FirstDrop >= minHang
	// iperf3 doesn't repeat the datagram that opens a test of UDP. Its loss is no starvation of a flow that needs no connection.
	connectionless := f.Kind.OpenLoop && f.Kind.Protocol == packet.UDP
	waited := noData && patient && f.Mismatch == nil && !connectionless
	gaveUp := errors.Is(err, sender.ErrNotConnected) || errors.Is(err, syscall.ETIMEDOUT)
	// A packet that arrived just before the stop may not have reached the program.
	underWay := record.Inside > 0 || f.Stop-max(record.LastArrival, record.LastReply, f.Start) < maxStall
	switch {
	case r.Record.Duration < f.Stop && f.FailedAt == 0 && f.Mismatch == nil: // it was stopped before it had its chance
	case f.Kind.External && record.OfferedBack > max(maxControl, 2*record.Offered):
		f.failure = errWrongDirection
	case (waited || gaveUp) && (record.LastDrop > 0 || underWay):
		f.starved = true
	case err != nil:
		f.failure = err
	case noData:
		f.failure = errors.New("it sent no data")
	case f.silence() > max(minHang, (f.Stop-f.Start)/4):
		f.failure = fmt.Errorf("it hung: it sent nothing in its last %v, though it had lost nothing", f.silence().Round(time.Millisecond))
	case f.Kind.Kernel && !f.Seen && record.Offered > 0:
		f.failure = errors.New("its connection was never seen, so its congestion control could not be checked")
	}
}

// silence returns for how long before its stop an external program sent nothing by its own choice. It is zero if the program
// may have been waiting for the network, or backing off after a loss.
func (f *flow) silence() time.Duration {
	record := f.record
	if !f.Kind.External || record.Inside > 0 || record.LastDrop > 0 && record.LastDrop > record.LastSent-minHang {
		return 0
	}
	return f.Stop - max(record.LastSent, record.LastArrival, f.Start)
}

// fault says how something other than the modelled network set the flow's result.
// It is empty if nothing did.
func (r *Run) fault(f *flow) (results.Code, string) {
	if errors.Is(f.failure, errWrongDirection) {
		remedy := "give it download=true, since its server sends the data"
		if f.Download {
			remedy = "leave out download, since its client sends the data"
		}
		return results.CodeWrongDirection, fmt.Sprintf("flow %s was measured in the wrong direction: %.3g MB went the other way; %s",
			f.Name, float64(f.record.OfferedBack)/float64(units.MB), remedy)
	}
	if f.failure != nil {
		return results.CodeFlowFailed, fmt.Sprintf("flow %s failed: %v", f.Name, f.failure)
	}
	if limit := f.bufferLimit(); limit != "" {
		return results.CodeSocketBuffer, fmt.Sprintf("a socket buffer limited flow %s: %s; choose its size with --tcp rcvbuf=SIZE,sndbuf=SIZE", f.Name, limit)
	}
	if limit := r.cpuLimit(f); limit != "" {
		return results.CodeLateSender, fmt.Sprintf("the CPU limited flow %s: %s; reduce the load on the machine, or use --clock virtual", f.Name, limit)
	}
	return "", ""
}

// often reports whether more than a few of the flow's probes found something.
func (f *flow) often(probes int) bool { return probes > 1 && share(probes, f.Probes) > maxLimited }

// bufferLimit says how a socket's buffer held the flow back, if the user didn't ask for that.
func (f *flow) bufferLimit() string {
	received, sent := share(f.ReceiveLimited, f.active.length()), share(f.SendLimited, f.active.length())
	switch {
	case received > maxLimited && !f.record.Rewritten && !f.ReceiveLimitSet:
		return fmt.Sprintf("its receiver's window held it back for %.0f%% of its time", 100*received)
	case f.SendLimitSet:
	case sent > maxLimited:
		return fmt.Sprintf("its send buffer held it back for %.0f%% of its time", 100*sent)
	case f.often(f.BufferFull):
		return fmt.Sprintf("its send buffer held it back in %d of %d samples", f.BufferFull, f.Probes)
	}
	return ""
}

// cpuLimit says how the flow's sender failed to keep time.
func (r *Run) cpuLimit(f *flow) string {
	// A short flow may be a few packets and a timer's tick short of its rate.
	const timerSlack = 5 * time.Millisecond
	d, report := f.active.length(), f.Report
	owed := f.Kind.Demand.In(max(d-timerSlack, 0)) - 2*units.FullFrame
	late, timed := report.Late+f.lateTransfers, report.Timed+f.timedTransfers
	switch {
	case f.Kind.Backlogged && f.often(f.AppLimited) && !f.SendLimitSet:
		return fmt.Sprintf("its sender had nothing ready in %d of %d samples", f.AppLimited, f.Probes)
	case f.Kind.OpenLoop && float64(f.record.Offered) < minOffered*float64(owed):
		return fmt.Sprintf("it sent %.4g Mbit/s of the %.4g asked for", units.RateOf(f.record.Offered, d)/units.Mbps, f.Kind.Demand/units.Mbps)
	case share(report.Missed-timerSlack, d) > maxLimited:
		return fmt.Sprintf("its sender was too late to send for %.0f%% of its time", 100*share(report.Missed, d))
	case report.Lag > maxStall:
		return fmt.Sprintf("its sender fell %.0f ms behind", results.InMillis(report.Lag))
	case r.Virtual: // where a sender can't be late
	case late > 1 && share(late, timed) > maxLate:
		return fmt.Sprintf("its sender was over %.3g ms late %d times of %d", results.InMillis(sched.LatenessLimit(f.BaseRTT)), late, timed)
	case f.total.Drops > 0 && share(report.Bunched, f.total.Drops) > maxBunchedDrops:
		return fmt.Sprintf("its late sender sent %d datagrams in bursts that a buffer could not hold, and %d were dropped", report.Bunched, f.total.Drops)
	}
	return ""
}
