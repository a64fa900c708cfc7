package rpc

import (
	"bytes"
	"slices"
)

// A multicast group is known by its id. It has nodes, each of which copies a packet to some ports and to one
// port of each of some link aggregation groups (LAGs). The switch gives a new node the lowest handle that is free.

// bitmap writes a set of numbers as the switch reads it: in binary digits, with that for 0 last.
func bitmap(set []int) text {
	if len(set) == 0 {
		return ""
	}
	digits := bytes.Repeat([]byte{'0'}, slices.Max(set)+1)
	for _, n := range set {
		digits[len(digits)-1-n] = '1'
	}
	return text(digits)
}

func multicastCall(method string, args ...value) Call {
	return Call{replication, method, append(record{context0}, args...), multicast}
}

// CreateGroup makes an empty multicast group.
func CreateGroup(group int) Call { return multicastCall("bm_mc_mgrp_create", i32(group)) }

// DestroyGroup removes a multicast group.
func DestroyGroup(group int) Call { return multicastCall("bm_mc_mgrp_destroy", i32(group)) }

// CreateNode makes a node, whose copies have rid as their egress_rid.
func CreateNode(rid int, ports, lags []int) Call {
	return multicastCall("bm_mc_node_create", i32(rid), bitmap(ports), bitmap(lags))
}

// UpdateNode replaces the ports and the LAGs of a node.
func UpdateNode(node int, ports, lags []int) Call {
	return multicastCall("bm_mc_node_update", i32(node), bitmap(ports), bitmap(lags))
}

// DestroyNode removes a node.
func DestroyNode(node int) Call { return multicastCall("bm_mc_node_destroy", i32(node)) }

// Associate puts a node into a multicast group.
func Associate(group, node int) Call {
	return multicastCall("bm_mc_node_associate", i32(group), i32(node))
}

// Dissociate takes a node out of a multicast group.
func Dissociate(group, node int) Call {
	return multicastCall("bm_mc_node_dissociate", i32(group), i32(node))
}

// SetLAG sets the ports of a LAG.
func SetLAG(lag int, ports []int) Call {
	return multicastCall("bm_mc_set_lag_membership", i16(lag), bitmap(ports))
}
