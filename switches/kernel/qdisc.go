package kernel

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/fairbed/fairbed/units"
)

var native = binary.NativeEndian

// A qdisc is the settings of a qdisc or of a class, as netlink carries them.
type qdisc struct {
	kind string
	// Its options are either one plain struct or a list of attributes.
	plain      *attribute
	attributes []attribute
}

type attribute struct {
	number uint16
	name   string
	data   []byte
	// tolerance is how far from what was set each word may read back.
	tolerance uint32
	// writeOnly says that the kernel doesn't give it back.
	writeOnly bool
	// readsAs, if set, is what the kernel gives back in place of data.
	readsAs []byte
}

func words(values ...uint32) (data []byte) {
	for _, v := range values {
		data = native.AppendUint32(data, v)
	}
	return data
}

func word(number uint16, name string, value uint32) attribute {
	return attribute{number: number, name: name, data: words(value)}
}

// options returns the content of TCA_OPTIONS.
func (q qdisc) options() (data []byte) {
	if q.plain != nil {
		return q.plain.data
	}
	for _, a := range q.attributes {
		data = native.AppendUint16(native.AppendUint16(data, uint16(4+len(a.data))), a.number)
		data = append(data, a.data...) // always whole words
	}
	return data
}

// parseAttributes returns the attributes in a list, by number, as far as it is well formed.
func parseAttributes(data []byte) map[uint16][]byte {
	const numberMask = 0x3fff
	all := map[uint16][]byte{}
	for len(data) >= 4 {
		length := int(native.Uint16(data))
		if length < 4 || length > len(data) {
			break
		}
		all[native.Uint16(data[2:])&numberMask] = data[4:length]
		data = data[min((length+3)&^3, len(data)):]
	}
	return all
}

// verify compares the options that the kernel gave back with q's options.
func (q qdisc) verify(options []byte) error {
	wanted, got := q.attributes, parseAttributes(options)
	if q.plain != nil {
		wanted, got = []attribute{*q.plain}, map[uint16][]byte{0: options}
	}
	for _, a := range wanted {
		back := got[a.number]
		if a.readsAs != nil {
			a.data = a.readsAs
		}
		switch {
		case a.writeOnly || a.agrees(back):
		case len(back) < len(a.data):
			return fmt.Errorf("this kernel's %s didn't take its %s", q.kind, a.name)
		default:
			return fmt.Errorf("this kernel's %s reads back its %s as %v, not %v", q.kind, a.name, unpack(back[:len(a.data)]), unpack(a.data))
		}
	}
	return nil
}

func (a attribute) agrees(back []byte) bool {
	return bytes.HasPrefix(back, a.data) || len(back) >= len(a.data) &&
		slices.EqualFunc(unpack(a.data), unpack(back[:len(a.data)]), func(x, y uint32) bool { return max(x, y)-min(x, y) <= a.tolerance })
}

func unpack(data []byte) (values []uint32) {
	for ; len(data) >= 4; data = data[4:] {
		values = append(values, native.Uint32(data))
	}
	return values
}

// shaper returns the options of HTB's class or of TBF. They are worked out here, as package
// netlink's way through microseconds rounds a small bucket to nothing.
func (d driver) shaper(rate units.Rate, leaf leaf) qdisc {
	const ethernet, tick = 1, 64 // the link layer that needs no table; nanoseconds
	perSecond := uint64(math.Round(float64(rate) / 8))
	spec := append([]byte{0, ethernet, 0, 0, 0, 0, 0, 0}, words(uint32(min(perSecond, math.MaxUint32)))...)
	burst := d.burst(rate)
	ticks := uint32(math.Ceil(float64(burst) * 1e9 / float64(perSecond) / tick))
	q, wide := qdisc{kind: string(d.Shaper)}, []uint16{6, 7}
	if d.Shaper == HTB {
		parameters := slices.Concat(spec, spec, words(ticks, ticks, uint32(units.FullFrame)))
		q.attributes = []attribute{{number: 1, name: "rate and burst", data: append(parameters, words(0, 0)...)}}
	} else {
		// The kernel works the ticks out again from the burst, with an error of its own.
		parameters := slices.Concat(spec, make([]byte, len(spec)), words(leaf.limit, ticks, 0))
		q.attributes, wide = []attribute{
			{number: 1, name: "rate and burst", data: parameters, tolerance: 2},
			{number: 6, data: words(uint32(burst)), writeOnly: true},
		}, []uint16{4}
	}
	for _, number := range wide {
		if perSecond > math.MaxUint32 {
			q.attributes = append(q.attributes, attribute{number: number, name: "rate", data: native.AppendUint64(nil, perSecond)})
		}
	}
	return q
}

// htbRoot sends all frames to the class of minor number 1.
func htbRoot() qdisc {
	const version, rateToQuantum, defaultClass = 3, 10, 1
	return qdisc{kind: string(HTB), attributes: []attribute{{number: 2, data: words(version, rateToQuantum, defaultClass, 0, 0), writeOnly: true}}}
}
