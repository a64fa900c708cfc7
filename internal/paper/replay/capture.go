package replay

import (
	"bufio"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/fairbed/fairbed/units"
)

// Limits that tell a damaged capture from an unusual capture.
const (
	// maxBytesBetween bounds the bytes from one packet to the next, and so the memory.
	maxBytesBetween = 16 << 20
	// maxPacketSize is twice what Linux's BIG TCP hands to a capture.
	maxPacketSize = units.MiB
	// A queue's timers run through every silence, so a wrong timestamp would hang a replay.
	maxSilence   = time.Hour
	furthestBack = time.Second
)

// Open returns the trace in a pcap or pcapng file, which may be gzipped. It reads
// as far as the first IP packet, so a file of the wrong kind is refused at once.
//
// A packet counts at its original length, however little of it was captured. An
// IPv6 address is hashed into 240.0.0.0/4, since disciplines know only IPv4's.
func Open(path string) (Trace, error) {
	c := capture(path)
	// Opening a pipe would wait for its writer.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, c.fail(errors.New("it is not a plain file, and must be read more than once; give a pcap or pcapng file"))
	}
	if _, err := c.Each(context.Background(), func(Packet) bool { return false }); err != nil {
		return nil, err
	}
	return c, nil
}

// A capture is the path of a pcap or pcapng file.
type capture string

func (c capture) String() string { return "the capture " + filepath.Base(string(c)) }

func (c capture) Each(ctx context.Context, yield func(Packet) bool) (Summary, error) {
	file, err := os.Open(string(c))
	if err != nil {
		return Summary{}, c.fail(err)
	}
	defer file.Close()
	summary, err := read(ctx, file, yield)
	return summary, c.fail(err)
}

func (c capture) fail(err error) error {
	if err == nil {
		return nil
	}
	if named, ok := errors.AsType[*fs.PathError](err); ok {
		err = named.Err
	}
	return fmt.Errorf("capture %s: %w", string(c), err)
}

func read(ctx context.Context, file io.Reader, yield func(Packet) bool) (s Summary, err error) {
	records, err := newRecords(file)
	if err != nil {
		return s, err
	}
	var clock clock
	for n := 1; ; n++ {
		if n%checkEvery == 1 && ctx.Err() != nil {
			return s, ctx.Err()
		}
		r, err := records.next()
		switch {
		case errors.Is(err, io.EOF) && s.Packets == 0:
			return s, fmt.Errorf("none of its %d packets is IP with its addresses and ports captured; capture with a snap length of 96 or more", n-1)
		case errors.Is(err, io.EOF):
			return s, nil
		case err != nil:
			return s, fmt.Errorf("packet %d: %w", n, err)
		}
		flow, size, err := decode(r)
		if errors.Is(err, errNoFlow) {
			s.Skipped++
			continue
		} else if err != nil {
			return s, fmt.Errorf("packet %d: %w", n, err)
		}
		if early, err := clock.set(r.stamp); err != nil {
			return s, fmt.Errorf("packet %d: %w", n, err)
		} else if early {
			s.Reordered++
		}
		if size > units.FullFrame {
			s.Split++
		}
		// Equal parts keep the bytes, and leave none too small for its headers.
		for parts := (size + units.FullFrame - 1) / units.FullFrame; parts > 0; parts-- {
			p := Packet{At: clock.now, Flow: flow, Size: size / parts}
			size -= p.Size
			if !s.offer(p, yield) {
				return s, nil
			}
		}
	}
}

// A clock turns timestamps into times since the first packet, which never go back.
type clock struct {
	latest time.Time
	now    time.Duration
}

func (c *clock) set(stamp time.Time) (early bool, err error) {
	if stamp.IsZero() {
		return false, errors.New("it has no time stamp, so it can't be replayed")
	}
	if c.latest.IsZero() {
		c.latest = stamp
	}
	step := stamp.Sub(c.latest)
	switch {
	case step < -furthestBack:
		return false, fmt.Errorf("it is stamped %v before an earlier one; sort the file, as reordercap does", step.Abs())
	case step > maxSilence:
		return false, fmt.Errorf("it follows a silence of %v, and the limit is %v; cut the file there, as editcap does", step, maxSilence)
	case step < 0:
		return true, nil
	default:
		c.latest, c.now = stamp, c.now+step
		return false, nil
	}
}

// A record is what a file holds of a packet. Its data lasts until the next is read.
type record struct {
	data   []byte
	length units.Size
	link   layers.LinkType
	stamp  time.Time
}

// records reads either format.
type records struct {
	source gopacket.ZeroCopyPacketDataSource
	// link is the link type of all packets of a pcap. In a pcapng, each packet has its own.
	link  layers.LinkType
	limit io.LimitedReader
}

func newRecords(file io.Reader) (*records, error) {
	const (
		gzipMagic, ngMagic = "\x1f\x8b", "\n\r\r\n"
		largestSnap        = 1 << 18 // libpcap's
	)
	in := bufio.NewReaderSize(file, 1<<16)
	if magic, _ := in.Peek(len(gzipMagic)); string(magic) == gzipMagic {
		plain, err := gzip.NewReader(in)
		if err != nil {
			return nil, damaged(err)
		}
		in = bufio.NewReaderSize(plain, 1<<16)
	}
	r := &records{limit: io.LimitedReader{R: in, N: maxBytesBetween}}
	magic, err := in.Peek(len(ngMagic))
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, damaged(err)
	}
	switch string(magic) {
	case "":
		return nil, errors.New("the file is empty; give a pcap or pcapng file")
	case ngMagic:
		if r.source, err = pcapgo.NewNgReader(&r.limit, pcapgo.NgReaderOptions{WantMixedLinkType: true}); err != nil {
			return nil, damaged(err)
		}
	case "\xa1\xb2\xc3\xd4", "\xd4\xc3\xb2\xa1", "\xa1\xb2\x3c\x4d", "\x4d\x3c\xb2\xa1":
		classic, err := pcapgo.NewReader(&r.limit)
		if err != nil {
			return nil, damaged(err)
		}
		classic.SetSnaplen(largestSnap)
		r.source, r.link = classic, classic.LinkType()
	default:
		return nil, errors.New("it is neither pcap nor pcapng, plain or gzipped; unpack it, or convert it with editcap")
	}
	return r, nil
}

// next returns io.EOF only at the end of a whole file.
func (r *records) next() (record, error) {
	r.limit.N = maxBytesBetween
	data, info, err := r.source.ZeroCopyReadPacketData()
	switch {
	case err != nil && r.limit.N == 0:
		return record{}, damaged(fmt.Errorf("no packet ends within %d MiB", maxBytesBetween>>20))
	case errors.Is(err, io.EOF) && info.CaptureLength == 0:
		return record{}, io.EOF
	case err != nil:
		return record{}, damaged(err)
	case info.Length < 0 || units.Size(info.Length) > maxPacketSize:
		return record{}, damaged(fmt.Errorf("a length of %d bytes", info.Length))
	}
	link := r.link
	if len(info.AncillaryData) > 0 {
		link, _ = info.AncillaryData[0].(layers.LinkType)
	}
	return record{data: data, length: units.Size(info.Length), link: link, stamp: info.Timestamp}, nil
}

func damaged(cause error) error {
	const advice = "copy it again, or keep the good part with editcap"
	if errors.Is(cause, io.EOF) || errors.Is(cause, io.ErrUnexpectedEOF) {
		return errors.New("the file is cut short; " + advice)
	}
	return fmt.Errorf("the file is damaged (%w); %s", cause, advice)
}
