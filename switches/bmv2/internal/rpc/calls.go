package rpc

import (
	"fmt"

	"github.com/apache/thrift/lib/go/thrift"
)

// The services that share the connection.
const (
	standard     = "standard"
	simpleSwitch = "simple_switch"
	replication  = "simple_pre_lag"
)

// context0 is the only pipeline that simple_switch has.
const context0 = i32(0)

// A Call is a request whose result is of no interest.
type Call struct {
	service, method string
	args            record
	subject         subject
}

// A subject is what a call is about. Each subject has its own error codes.
type subject int

const (
	tables subject = iota + 1
	registers
	meters
	multicast
	mirrors
)

// reasons explains the error codes that a checked request can still get.
var reasons = map[subject]map[int64]string{
	tables: {
		1:  "the table is full",
		2:  "no entry has that handle",
		3:  "the entry with that handle has been deleted",
		7:  "there is no such table",
		8:  "there is no such action",
		10: "no member has that handle",
		12: "the member is in that group already",
		14: "no group has that handle",
		16: "the group is empty",
		17: "the table has that entry already",
		18: "the key doesn't fit the table",
		20: "the table's default action is const",
		21: "the table's default entry is const",
		25: "the table's entries are const",
		26: "the parameters don't fit the action",
	},
	registers: {1: "there is no such register", 2: "the index is out of range"},
	meters: {
		1: "there is no such meter",
		2: "the index is out of range",
		3: "the number of rates is wrong",
		4: "a rate is below the one before it",
		5: "a burst is too small",
	},
	multicast: {
		1: "there are too many multicast groups or nodes",
		3: "there is no such multicast group",
		4: "no node has that handle; they are numbered from 0 as they are made",
		5: "the node is in a group already, or is not in the group that it is to leave",
	},
	mirrors: {1: "there is no such session"},
}

func (c Call) refusal(codes []int64) error {
	if len(codes) == 1 && reasons[c.subject][codes[0]] != "" {
		return fmt.Errorf("simple_switch refuses: %s", reasons[c.subject][codes[0]])
	}
	return fmt.Errorf("simple_switch refuses %s, with the code %d", c.method, codes)
}

// A Match is one field of an entry's key. Here and in an action's data, a number is
// big-endian, in as many bytes as its field.
type Match struct{ param record }

// match numbers the kinds as the switch does. Its struct has the kind, and then a field for each kind.
func match(kind int, fields ...value) Match {
	param := make(record, kind+2)
	param[0], param[kind+1] = i32(kind), record(fields)
	return Match{param}
}

// Exact matches one value.
func Exact(key []byte) Match { return match(0, text(key)) }

// Prefix matches a value's leading bits.
func Prefix(key []byte, bits int) Match { return match(1, text(key), i32(bits)) }

// Ternary matches the bits that a mask has set.
func Ternary(key, mask []byte) Match { return match(2, text(key), text(mask)) }

// Valid matches whether a header is there.
func Valid(valid bool) Match { return match(3, boolean(valid)) }

// Range matches the values from first to last.
func Range(first, last []byte) Match { return match(4, text(first), text(last)) }

func actionData(data [][]byte) list {
	l := list{of: thrift.STRING}
	for _, d := range data {
		l.items = append(l.items, text(d))
	}
	return l
}

func matchList(key []Match) list {
	l := list{of: thrift.STRUCT}
	for _, m := range key {
		l.items = append(l.items, m.param)
	}
	return l
}

// AddEntry adds an entry to a table. If two entries match, the lower priority wins.
func AddEntry(table string, key []Match, action string, data [][]byte, priority int) Call {
	return Call{standard, "bm_mt_add_entry", record{context0, text(table), matchList(key), text(action), actionData(data), record{i32(priority)}}, tables}
}

// SetDefault sets what a table does when no entry matches.
func SetDefault(table, action string, data [][]byte) Call {
	return Call{standard, "bm_mt_set_default_action", record{context0, text(table), text(action), actionData(data)}, tables}
}

// ResetDefault gives a table the default that its program declares.
func ResetDefault(table string) Call {
	return Call{standard, "bm_mt_reset_default_entry", record{context0, text(table)}, tables}
}

// ModifyEntry replaces the action of an entry. A table numbers its entries from 0 as they are added.
func ModifyEntry(table string, handle int, action string, data [][]byte) Call {
	return Call{standard, "bm_mt_modify_entry", record{context0, text(table), i32(handle), text(action), actionData(data)}, tables}
}

// DeleteEntry removes an entry.
func DeleteEntry(table string, handle int) Call {
	return Call{standard, "bm_mt_delete_entry", record{context0, text(table), i32(handle)}, tables}
}

// Clear removes a table's entries, except the default.
func Clear(table string) Call {
	return Call{standard, "bm_mt_clear_entries", record{context0, text(table), boolean(false)}, tables}
}

// Write sets one cell of a register.
func Write(register string, index int, n int64) Call {
	return Call{standard, "bm_register_write", record{context0, text(register), i32(index), i64(n)}, registers}
}

// Reset sets all cells of a register to zero.
func Reset(register string) Call {
	return Call{standard, "bm_register_reset", record{context0, text(register)}, registers}
}

// A Bucket is one rate of a meter, in its bytes or packets.
type Bucket struct {
	PerMicrosecond float64
	Burst          int
}

func bucketList(buckets []Bucket) list {
	l := list{of: thrift.STRUCT}
	for _, b := range buckets {
		l.items = append(l.items, record{double(b.PerMicrosecond), i32(b.Burst)})
	}
	return l
}

// SetMeter sets the rates of one meter of an array.
func SetMeter(array string, index int, buckets []Bucket) Call {
	return Call{standard, "bm_meter_set_rates", record{context0, text(array), i32(index), bucketList(buckets)}, meters}
}

// SetEntryMeter sets the rates of the direct meter of a table's entry.
func SetEntryMeter(table string, handle int, buckets []Bucket) Call {
	return Call{standard, "bm_mt_set_meter_rates", record{context0, text(table), i32(handle), bucketList(buckets)}, tables}
}

// SetMeters sets the rates of all meters of an array.
func SetMeters(array string, buckets []Bucket) Call {
	return Call{standard, "bm_meter_array_set_rates", record{context0, text(array), bucketList(buckets)}, meters}
}

// Mirror sends a session's clones to a port.
func Mirror(session, port int) Call {
	return Call{service: simpleSwitch, method: "mirroring_session_add", args: record{i32(session), record{i32(port)}}}
}

// MirrorToGroup sends a session's clones to a multicast group.
func MirrorToGroup(session, group int) Call {
	return Call{service: simpleSwitch, method: "mirroring_session_add", args: record{i32(session), record{nil, i32(group)}}}
}

// DeleteMirror removes a session.
func DeleteMirror(session int) Call {
	return Call{simpleSwitch, "mirroring_session_delete", record{i32(session)}, mirrors}
}

// QueueRate sets the packets a second that leave a port's queue. Zero is no limit.
func QueueRate(port int, packets int64) Call {
	return Call{service: simpleSwitch, method: "set_egress_queue_rate", args: record{i32(port), i64(packets)}}
}

// QueueDepth sets the packets that a port's queue holds.
func QueueDepth(port, packets int) Call {
	return Call{service: simpleSwitch, method: "set_egress_queue_depth", args: record{i32(port), i32(packets)}}
}
