package program_test

import (
	"encoding/json"
	"net/netip"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/switches/bmv2/internal/program"
	"github.com/fairbed/fairbed/switches/bmv2/internal/rpc"
)

func load(t testing.TB) *program.Program {
	data, err := os.ReadFile("testdata/program.json")
	require.NoError(t, err)
	p, err := program.Parse("p.json", data)
	require.NoError(t, err)
	return p
}

var (
	send    = [][]byte{{8, 0, 0, 0, 1, 0xab}, {1, 1}}
	route   = rpc.AddEntry("In.route", []rpc.Match{rpc.Prefix([]byte{10, 0, 1, 0}, 24)}, "In.send", send, 0)
	buckets = []rpc.Bucket{{PerMicrosecond: 0.125, Burst: 3000}, {PerMicrosecond: 1, Burst: 9000}}
	good    = map[string]rpc.Call{
		"table_add In.route In.send 10.0.1.0/24 => 08:00:00:00:01:ab 257":     route,
		"\ttable_add  route send 0x0a000100/24 => 8:0:0:0:1:AB 0b1_0000_0001": route,
		"table_add acl drop 10.0.0.0&&&0xff000000 1->300 1 => 7 # the rest": rpc.AddEntry("In.acl", []rpc.Match{
			rpc.Ternary([]byte{10, 0, 0, 0}, []byte{255, 0, 0, 0}), rpc.Range([]byte{0, 1}, []byte{1, 44}), rpc.Exact([]byte{1}),
		}, "In.drop", [][]byte{}, 7),
		"table_add old drop 1 fe80::1 =>": rpc.AddEntry("old", []rpc.Match{
			rpc.Valid(true), rpc.Exact(netip.MustParseAddr("fe80::1").AsSlice()),
		}, "In.drop", [][]byte{}, 0),
		"table_set_default route send 0x0800000001ab 257": rpc.SetDefault("In.route", "In.send", send),
		"table_clear route":                              rpc.Clear("In.route"),
		"register_write count 7 65535":                   rpc.Write("In.count", 7, 65535),
		"register_write Out.seen 0 00":                   rpc.Write("Out.seen", 0, 0),
		"meter_set_rates police 3 0.125:3000 1:9000":     rpc.SetMeter("In.police", 3, buckets),
		"meter_array_set_rates police 0.125:3000 1:9000": rpc.SetMeters("In.police", buckets),
		"mirroring_add 100 1":                            rpc.Mirror(100, 1),

		"table_modify route send 3 => 8:0:0:0:1:ab 257": rpc.ModifyEntry("In.route", 3, "In.send", send),
		"table_modify route drop 3":                     rpc.ModifyEntry("In.route", 3, "In.drop", [][]byte{}),
		"table_delete route 3":                          rpc.DeleteEntry("In.route", 3),
		"table_reset_default route":                     rpc.ResetDefault("In.route"),
		"register_reset count":                          rpc.Reset("In.count"),
		"meter_set_rates each 3 0.125:3000 1:9000":      rpc.SetEntryMeter("In.route", 3, buckets),

		"act_prof_create_member hops send 8:0:0:0:1:ab 257": rpc.AddMember("In.hops", "In.send", send),
		"table_indirect_create_member pick drop":            rpc.AddMember("picks", "In.drop", [][]byte{}),
		"act_prof_create_group hops":                        rpc.AddMemberGroup("In.hops"),
		"table_indirect_create_group spread":                rpc.AddMemberGroup("In.hops"),
		"act_prof_add_member_to_group hops 1 2":             rpc.JoinMemberGroup("In.hops", 1, 2),
		"table_indirect_add_member_to_group spread 1 2":     rpc.JoinMemberGroup("In.hops", 1, 2),
		"table_indirect_add pick 1&&&3 => 2 9":              rpc.AddIndirectEntry("In.pick", []rpc.Match{rpc.Ternary([]byte{1}, []byte{3})}, rpc.Target{Handle: 2}, 9),
		"table_indirect_add_with_group spread => 2":         rpc.AddIndirectEntry("In.spread", nil, rpc.Target{Handle: 2, Group: true}, 0),
		"table_indirect_set_default pick 2":                 rpc.SetIndirectDefault("In.pick", rpc.Target{Handle: 2}),
		"table_indirect_set_default_with_group spread 2":    rpc.SetIndirectDefault("In.spread", rpc.Target{Handle: 2, Group: true}),

		"mc_mgrp_create 1":            rpc.CreateGroup(1),
		"mc_mgrp_destroy 1":           rpc.DestroyGroup(1),
		"mc_node_create 2 1 5 | 3":    rpc.CreateNode(2, []int{1, 5}, []int{3}),
		"mc_node_update 2 0":          rpc.UpdateNode(2, []int{0}, nil),
		"mc_node_destroy 2":           rpc.DestroyNode(2),
		"mc_node_associate 1 2":       rpc.Associate(1, 2),
		"mc_node_dissociate 1 2":      rpc.Dissociate(1, 2),
		"mc_set_lag_membership 3 6 9": rpc.SetLAG(3, []int{6, 9}),
		"mirroring_add_mc 100 1":      rpc.MirrorToGroup(100, 1),
		"mirroring_delete 100":        rpc.DeleteMirror(100),
	}
	bad = map[string]string{
		"tabel_add route":                             `did you mean "table_add"?`,
		"swap_configs":                                "not a command that Fairbed runs",
		"set_queue_rate 100 1":                        "would overrule the link; remove it, and give --rate 1211200bps",
		"set_queue_rate":                              "give --rate",
		"set_queue_depth 100":                         "give --buffer 100p",
		"table_dump route":                            "only prints",
		"port_add veth2 2":                            "use port 0 for the senders",
		"mc_mgrp_create 65536":                        "from 0 to 65535",
		"mc_node_create 0 1 1":                        "port 1 is given twice",
		"mc_node_create 0 1 | 256":                    `LAG "256" is not`,
		"act_prof_create_member hop send":             `no action profile "hop"; did you mean "hops"?`,
		"act_prof_create_group picks":                 "has no selector",
		"table_indirect_add route 1/8 => 0":           "has no action profile",
		"table_indirect_add pick 1&&&1 => 0":          "then a priority",
		"table_add route":                             "the form is table_add TABLE ACTION",
		"table_add rout drop 1/1 =>":                  `no table "rout"; did you mean "route"?`,
		"table_add acl send 1 =>":                     `table In.acl has no action "send"`,
		"table_add spread send => 1 1":                "action profile",
		"table_add route drop 10.0.0.0/8":             "no => after the key",
		"table_add route drop 1/8 2 =>":               "1 field (hdr.ip.to) in its key, but 2 were given",
		"table_add route drop 10.0.0.0 =>":            "PREFIX/LENGTH",
		"table_add route drop 10.0.0.0/33 =>":         "from 0 to 32",
		"table_add route drop 10.0.0.256/8 =>":        "nor an address of 32 bits",
		"table_add route send 1/8 => 1":               "2 parameters (mac, port), but 1 were given",
		"table_add route send 1/8 => 1 512":           "port: 512 doesn't fit in 9 bits",
		"table_add route send 1/8 => 1 -1":            "not a number",
		"table_add route send 1/8 => 1 010":           "decimal or octal",
		"table_add route send 1/8 => 10.0.0.1 1":      "address of 48 bits",
		"table_add acl drop 1&&&1 1->2 1 =>":          "then a priority",
		"table_add acl drop 1 1->2 1 => 1":            "VALUE&&&MASK",
		"table_add acl drop 1&&&1 2->1 1 => 1":        "ends before it starts",
		"register_write seen 0 1":                     "could be In.seen or Out.seen",
		"register_write count 8 1":                    "from 0 to 7",
		"register_write count 0 65536":                "doesn't fit in 16 bits",
		"register_write In.seen 0 0x8000000000000000": "doesn't fit in 63 bits",
		"meter_set_rates police 0 1:1":                "has 2 rates, but 1",
		"meter_set_rates police 0 1:1 nan:1":          "not a rate",
		"mirroring_add 1 511":                         "from 0 to 510",
	}
)

func TestEntries(t *testing.T) {
	p := load(t)
	for line, want := range good {
		entries, err := p.Entries("e.txt", "# first\n\n  // second\n"+line)
		require.NoError(t, err, line)
		assert.Equal(t, []program.Entry{{Place: "e.txt:4", Call: want}}, entries, line)
	}
	for line, want := range bad {
		_, err := p.Entries("e.txt", "table_clear route\n"+line+"\n")
		require.ErrorContains(t, err, want, line)
		assert.True(t, strings.HasPrefix(err.Error(), "e.txt:2: "), err)
	}
}

func TestParametersByName(t *testing.T) {
	p := load(t)
	call, err := p.SetDefault("route", "send", map[string]string{"port": "257", "mac": "0x0800000001ab"})
	require.NoError(t, err)
	assert.Equal(t, rpc.SetDefault("In.route", "In.send", send), call)
	_, err = p.SetDefault("route", "send", map[string]string{"port": "1", "max": "1"})
	assert.ErrorContains(t, err, "mac:")
	_, err = p.SetDefault("route", "drop", map[string]string{"port": "1"})
	assert.ErrorContains(t, err, "no parameters")
}

func TestWrongPrograms(t *testing.T) {
	whole := string(load(t).JSON)
	for text, want := range map[string]string{
		"":                   "p.json:1: not the JSON",
		"{\n\"actions\": [,": "p.json:2: not the JSON",
		`{"actions": 1}`:     "p.json: not the JSON",
		`{"format": 1}`:      "not a program for simple_switch",
		strings.Replace(whole, `"standard_metadata", "egress_spec"`, `"standard_metadata", "priority"`, 1): "keep to one queue",
		strings.Replace(whole, `"bitwidth": 48`, `"bitwidth": -1`, 1):                                      "table In.route: mac has no width",
	} {
		_, err := program.Parse("p.json", []byte(text))
		assert.ErrorContains(t, err, want)
	}
}

func FuzzEntries(f *testing.F) {
	for line := range good {
		f.Add(line)
	}
	for line := range bad {
		f.Add(line)
	}
	f.Add(runtimeJSON)
	p := load(f)
	f.Fuzz(func(t *testing.T, text string) {
		entries, err := p.Entries("e.txt", text)
		if err != nil {
			assert.Regexp(t, `^e\.txt:\d+: `, err.Error())
		}
		if !program.IsRuntimeJSON(text) {
			assert.LessOrEqual(t, len(entries), strings.Count(text, "\n")+1)
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add(load(f).JSON)
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := program.Parse("p.json", data)
		if err != nil {
			assert.Regexp(t, `^p\.json:`, err.Error())
			return
		}
		if tallied, err := p.WithTally(); err == nil {
			assert.True(t, json.Valid(tallied))
		}
		for line := range good {
			_, _ = p.Entries("e.txt", line) // it may refuse, but not panic
		}
	})
}
