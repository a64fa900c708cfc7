package kernel

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fairbed/fairbed/switches/queue"
)

var qdiscName = regexp.MustCompile(`^[a-z0-9_]{1,15}$`)

// limitAttributes has the attributes that take a qdisc's buffer in packets. The second attribute of fq
// is each flow's limit.
var limitAttributes = map[string][]uint16{
	"codel": {2}, "fq_codel": {2}, "pie": {2}, "fq": {1, 2}, "fq_pie": {1}, "hhf": {1}, "dualpi2": {1},
}

// named returns the leaf that Config.Qdisc asks for.
func (d driver) named(link queue.Link) (l leaf, err error) {
	l.kind = d.Qdisc
	if !qdiscName.MatchString(d.Qdisc) {
		return l, fmt.Errorf("%.40q is no name of a qdisc; give one such as fq_pie, as tc calls it", d.Qdisc)
	}
	if strings.Contains(d.Qdisc, "fifo") && d.Qdisc != "pfifo_fast" {
		if len(d.Attributes) > 0 || d.OwnLimit {
			return l, fmt.Errorf("the qdisc %s has only a limit, which is the link's buffer; leave out attributes and own_limit", d.Qdisc)
		}
		if d.Qdisc == "bfifo" {
			return fifoLeaf(d.Qdisc, uint32(link.Buffer)), nil
		}
		return fifoLeaf(d.Qdisc, packets(link)), nil
	}
	limited := false
	for _, text := range d.Attributes {
		key, value, _ := strings.Cut(text, "=")
		if value == "buffer" {
			value, limited = strconv.Itoa(int(packets(link))), true
		}
		number, numberErr := strconv.ParseUint(key, 10, 14)
		v, valueErr := strconv.ParseUint(value, 10, 32)
		if numberErr != nil || valueErr != nil || number == 0 {
			return l, fmt.Errorf("the attribute %.40q is not NUMBER=VALUE or NUMBER=buffer, with a number from 1 and a value of 32 bits", text)
		}
		if l.has(uint16(number)) {
			return l, fmt.Errorf("the attribute %d is given twice", number)
		}
		// The kernel rounds times, and which attributes are times isn't known.
		a := word(uint16(number), "attribute "+key, uint32(v))
		a.tolerance = uint32(v / 100)
		l.attributes = append(l.attributes, a)
	}
	if d.OwnLimit {
		return l, nil
	}
	for _, number := range limitAttributes[d.Qdisc] {
		if !l.has(number) {
			l.attributes, limited = append(l.attributes, word(number, "limit", packets(link))), true
		}
	}
	if !limited {
		return l, fmt.Errorf("the link's buffer would not reach the qdisc %s; give the attribute of its limit as NUMBER=buffer, or own_limit", d.Qdisc)
	}
	return l, nil
}

func (q qdisc) has(number uint16) bool {
	return slices.ContainsFunc(q.attributes, func(a attribute) bool { return a.number == number })
}
