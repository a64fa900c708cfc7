package rpc

// The switch numbers the members of each action profile from 0 as they are made, and its groups too.

// AddMember adds an action with its data to an action profile.
func AddMember(profile, action string, data [][]byte) Call {
	return Call{standard, "bm_mt_act_prof_add_member", record{context0, text(profile), text(action), actionData(data)}, tables}
}

// AddMemberGroup adds an empty group of members to an action profile.
func AddMemberGroup(profile string) Call {
	return Call{standard, "bm_mt_act_prof_create_group", record{context0, text(profile)}, tables}
}

// JoinMemberGroup puts a member of an action profile into one of its groups.
func JoinMemberGroup(profile string, member, group int) Call {
	return Call{standard, "bm_mt_act_prof_add_member_to_group", record{context0, text(profile), i32(member), i32(group)}, tables}
}

// A Target is what an entry points to in its table's action profile: a member, or a group.
type Target struct {
	Handle int
	Group  bool
}

// AddIndirectEntry is [AddEntry] for a table that has an action profile.
func AddIndirectEntry(table string, key []Match, to Target, priority int) Call {
	method := "bm_mt_indirect_add_entry"
	if to.Group {
		method = "bm_mt_indirect_ws_add_entry"
	}
	return Call{standard, method, record{context0, text(table), matchList(key), i32(to.Handle), record{i32(priority)}}, tables}
}

// SetIndirectDefault is [SetDefault] for a table that has an action profile.
func SetIndirectDefault(table string, to Target) Call {
	method := "bm_mt_indirect_set_default_member"
	if to.Group {
		method = "bm_mt_indirect_ws_set_default_group"
	}
	return Call{standard, method, record{context0, text(table), i32(to.Handle)}, tables}
}
