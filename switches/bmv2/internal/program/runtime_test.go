package program_test

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/switches/bmv2/internal/program"
	"github.com/fairbed/fairbed/switches/bmv2/internal/rpc"
)

const runtimeJSON = `
{"target": "bmv2", "p4info": "build/p.p4.p4info.txtpb", "bmv2_json": "build/p.json",
 "table_entries": [
  {"table": "In.route", "default_action": true, "action_name": "In.drop", "action_params": {}},
  {"table": "In.route", "match": {"hdr.ip.to": ["10.0.1.0", 24]},
   "action_name": "In.send", "action_params": {"port": -255, "mac": ["08:00:00:00:01:ab"]}},
  {"table": "In.route", "action_name": "In.drop"},
  {"table": "In.acl", "match": {"ip.$valid$": 1}, "priority": 7, "action_name": "In.drop"},
  {"table": "In.acl", "match": {"ip.to": ["10.0.0.0", 4278190080], "standard_metadata.ingress_port": [1, 300], "ip.$valid$": [0]}, "priority": 8, "action_name": "In.drop"}
 ],
 "multicast_group_entries": [{"multicast_group_id": 1, "replicas": [
  {"egress_port": 1, "instance": 5}, {"egress_port": 0, "instance": 5}, {"egress_port": 1, "instance": 2}]}],
 "clone_session_entries": [{"clone_session_id": 57, "replicas": [{"egress_port": 255, "instance": 1}]}]
}`

func TestRuntimeJSON(t *testing.T) {
	zeros, none := make([]byte, 4), [][]byte{}
	var want []program.Entry
	at := func(place string, calls ...rpc.Call) {
		for _, call := range calls {
			want = append(want, program.Entry{Place: place, Call: call})
		}
	}
	at("s1.json:4", rpc.SetDefault("In.route", "In.drop", none))
	at("s1.json:5", route)
	at("s1.json:7", rpc.AddEntry("In.route", []rpc.Match{rpc.Prefix(zeros, 0)}, "In.drop", none, 0))
	at("s1.json:8", rpc.AddEntry("In.acl", []rpc.Match{
		rpc.Ternary(zeros, zeros), rpc.Range([]byte{0, 0}, []byte{1, 255}), rpc.Exact([]byte{1}),
	}, "In.drop", none, math.MaxInt32-7))
	at("s1.json:9", rpc.AddEntry("In.acl", []rpc.Match{
		rpc.Ternary([]byte{10, 0, 0, 0}, []byte{255, 0, 0, 0}), rpc.Range([]byte{0, 1}, []byte{1, 44}), rpc.Exact([]byte{0}),
	}, "In.drop", none, math.MaxInt32-8))
	at("s1.json:11", rpc.CreateGroup(1), rpc.CreateNode(2, []int{1}, nil), rpc.Associate(1, 0), rpc.CreateNode(5, []int{0, 1}, nil), rpc.Associate(1, 1))
	at("s1.json:13", rpc.CreateGroup(32768+57), rpc.CreateNode(1, []int{255}, nil), rpc.Associate(32768+57, 2), rpc.MirrorToGroup(57, 32768+57))

	entries, err := load(t).Entries("s1.json", runtimeJSON)
	require.NoError(t, err)
	assert.Equal(t, want, entries)
}

func TestWrongRuntimeJSON(t *testing.T) {
	p := load(t)
	for _, c := range []struct{ old, instead, want string }{
		{`"priority": 7,`, `"priority": 7`, "s1.json:8: invalid character"},
		{`"table_entries"`, `"table_entrys"`, `s1.json:3: "table_entrys" is not a key of the P4 tutorials' runtime JSON; did you mean "table_entries"?`},
		{`"table_entries": [`, `"table_entries": 1, "target": [`, "s1.json:3: table_entries is not a list"},
		{`"default_action"`, `"default"`, `s1.json:4: unknown field "default"`},
		{`true,`, `true, "priority": 1,`, "s1.json:4: a default action has neither"},
		{`"priority": 7`, `"priority": "7"`, "s1.json:8: the value priority can't be of the type string"},
		{`"priority": 7,`, ``, "s1.json:8: an entry of table In.acl needs a priority"},
		{`"In.route", "action_name"`, `"In.route", "priority": 1, "action_name"`, "s1.json:7: table In.route has no ternary or range key"},
		{`"hdr.ip.to"`, `"hdr.ip.dst"`, `s1.json:5: the key of table In.route has no field "hdr.ip.dst"; it has 1 field (hdr.ip.to)`},
		{`["10.0.1.0", 24]`, `"10.0.1.0"`, "s1.json:5: hdr.ip.to: a match of the kind lpm is a list of two values, not 1"},
		{`["10.0.1.0", 24]`, `["10.0.1.0", -1]`, `s1.json:5: hdr.ip.to: prefix length "-1"`},
		{`{"ip.$valid$": 1}`, `{}`, "s1.json:8: ip.$valid$: it is matched exactly"},
		{`"port": -255, `, ``, "s1.json:5: action In.send takes 2 parameters"},
		{`"port"`, `"prt"`, `s1.json:5: action In.send has no parameter "prt"`},
		{`-255`, `-257`, `s1.json:5: port: "-257" is not a number`},
		{`-255`, `512`, "s1.json:5: port: 512 doesn't fit in 9 bits"},
		{`-255`, `null`, `s1.json:5: port: "" is not a number`},
		{`-255`, `[1, 2]`, "s1.json:5: port: it takes one value, not 2"},
		{`"egress_port": 0,`, `"egress_port": 1,`, "s1.json:11: port 1 is given twice"},
		{`"egress_port": 0,`, ``, `s1.json:11: port "" is not a whole number`},
		{`"multicast_group_id": 1,`, `"multicast_group_id": 32768,`, "s1.json:11: multicast_group_id"},
		{`[{"multicast_group_id"`, `[{"multicast_group_id": 1}, {"multicast_group_id"`, "s1.json:11: an earlier entry has the same id"},
		{`57,`, `57, "packet_length_bytes": 64,`, "s1.json:13: a session of simple_switch can't cut"},
	} {
		require.Contains(t, runtimeJSON, c.old)
		_, err := p.Entries("s1.json", strings.Replace(runtimeJSON, c.old, c.instead, 1))
		assert.ErrorContains(t, err, c.want)
	}
}
