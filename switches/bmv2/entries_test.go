//go:build bmv2 && linux

package bmv2_test

import (
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches/bmv2"
	"github.com/fairbed/fairbed/testbed"
)

const (
	router = "testdata/router.json"
	routes = "table_add ipv4_lpm ipv4_forward 10.0.0.1/32 => 2:0:a:0:0:1 0\ntable_add ipv4_lpm ipv4_forward 10.0.0.2/32 => 2:0:a:0:0:2 1\n"
)

// throughRouter sends one TCP flow through the router, and checks that the flow got through once.
func throughRouter(t *testing.T, entries string) *results.Result {
	t.Helper()
	c := bmv2.Config{Program: router, Entries: write(t, t.TempDir(), "entries", entries), Registers: []string{"hits"}}
	res := measure(t, c, slow, lasting(time.Second, hosts.Flow{CCA: "reno", Rate: slow.Rate / 4}))
	assert.Positive(t, res.Flows[0].Received)
	assert.Zero(t, res.Verdict.Vanished)
	return res
}

func assertHits(t *testing.T, res *results.Result, want ...float64) {
	t.Helper()
	for cell, value := range want {
		assert.Equal(t, value, highest(states(t, res, "hits", strconv.Itoa(cell))), "cell %d", cell)
	}
}

func TestMulticastCommandsReachTheSwitch(t *testing.T) {
	// The egress of each port from 10 up sets a cell, if a copy gets there.
	res := throughRouter(t, `
		table_set_default ipv4_lpm flood 7
		table_add by_port hit 10 => 0 1
		table_add by_port hit 11 => 1 1
		table_add by_port hit 12 => 2 1
		table_add by_port hit 13 => 3 1
		table_add by_port hit 14 => 4 1
		table_add by_port hit 15 => 5 1
		mc_mgrp_create 7
		mc_node_create 0 0 1
		mc_node_create 1 11
		mc_node_create 2 12
		mc_node_create 3 13
		mc_node_associate 7 0
		mc_node_associate 7 1
		mc_node_associate 7 2
		mc_node_associate 7 3
		mc_node_update 1 10 | 3
		mc_set_lag_membership 3 14
		mc_node_dissociate 7 2
		mc_node_destroy 3
		mc_mgrp_create 9
		mc_mgrp_destroy 9
		mc_mgrp_create 8
		mc_node_create 4 15
		mc_node_associate 8 3
		mirroring_add 4 13
		mirroring_delete 4
		mirroring_add_mc 5 8
		table_add acl clone 10.0.0.2&&&0xffffffff 0->0 => 5 1
		table_add acl clone 10.0.0.1&&&0xffffffff 0->0 => 4 1`)
	assertHits(t, res, 1, 0, 0, 0, 1, 1)

	c := bmv2.Config{Program: router, Entries: write(t, t.TempDir(), "e.txt", "mc_mgrp_create 1\nmc_node_associate 1 0\n")}
	_, err := testbed.Start(t.Context(), slow, testbed.Options{Switch: c})
	assert.ErrorContains(t, err, "e.txt:2: simple_switch refuses: no node has that handle")
}

func TestCommandsWithHandlesReachTheSwitch(t *testing.T) {
	res := throughRouter(t, routes+`
		register_write hits 7 99
		register_reset hits
		act_prof_create_member choices hit 0 1
		table_indirect_create_member spread hit 1 2
		act_prof_create_group choices
		act_prof_add_member_to_group choices 1 0
		table_indirect_add spread 0 => 0
		table_indirect_add_with_group spread 1 => 0
		table_add by_port hit 0 => 2 99
		table_add by_port hit 1 => 3 99
		table_modify by_port hit 0 => 2 3
		meter_set_rates police 0 1:1000 1:1000
		table_delete by_port 1
		table_set_default by_port hit 4 99
		table_reset_default by_port`)
	assertHits(t, res, 1, 2, 3, 0, 0, 0, 0, 0)

	members := routes + "act_prof_create_member choices hit 0 1\nact_prof_create_member choices hit 0 2\n"
	assertHits(t, throughRouter(t, members+"table_indirect_set_default spread 0"), 1)
	assertHits(t, throughRouter(t, members+"table_indirect_create_group spread\ntable_indirect_add_member_to_group spread 1 0\ntable_indirect_set_default_with_group spread 0"), 2)
}

func TestRuntimeJSONReachesTheSwitch(t *testing.T) {
	res := throughRouter(t, `{"target": "bmv2", "table_entries": [
		{"table": "MyIngress.ipv4_lpm", "default_action": true, "action_name": "MyIngress.flood", "action_params": {"group": 1}},
		{"table": "MyIngress.ipv4_lpm", "match": {"hdr.ipv4.dstAddr": ["10.0.0.2", 32]}, "action_name": "MyIngress.ipv4_forward",
			"action_params": {"dstAddr": "08:00:00:00:02:22", "port": 1}},
		{"table": "MyIngress.acl", "priority": 1, "action_name": "hit", "action_params": {"cell": 0, "value": 99}},
		{"table": "MyIngress.acl", "priority": 2, "action_name": "hit", "action_params": {"cell": 0, "value": 1}},
		{"table": "MyIngress.acl", "priority": 3, "match": {"hdr.ipv4.dstAddr": ["10.0.0.2", -1]}, "action_name": "clone", "action_params": {"session": 57}},
		{"table": "MyEgress.by_port", "match": {"standard_metadata.egress_port": 255}, "action_name": "hit", "action_params": {"cell": 1, "value": 2}}],
	"multicast_group_entries": [{"multicast_group_id": 1, "replicas": [{"egress_port": 0, "instance": 1}, {"egress_port": 2, "instance": 2}]}],
	"clone_session_entries": [{"clone_session_id": 57, "replicas": [{"egress_port": 255, "instance": 1}]}]}`)
	assertHits(t, res, 1, 2)
}
