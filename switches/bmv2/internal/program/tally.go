package program

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
)

// simple_switch discards a frame for a port that doesn't exist, and neither counts nor logs it. From
// outside, that looks like a queue's drop. So a user's program is given one more step at the end of its
// egress, which counts the frames that are about to be sent.

// The register of that step. Its index has the egress port in its 9 lowest bits, then the lowest
// bit of the ingress port, and then a bit that is set for a multicast copy.
const (
	TallyRegister = "fairbed.sent"
	TallyCells    = 1 << 11

	fromFar   = 1 << 9
	multiCopy = 1 << 10
)

// Misdirected returns, from the cells of the register, how many frames were lost to each port that
// doesn't exist. A multicast group may well have such ports, so its copies count only if
// no copy of any frame from their side has crossed the switch.
func Misdirected(cells []int64) map[int]int64 {
	lost := map[int]int64{}
	for index, frames := range cells {
		port := index % fromFar
		across := multiCopy | 1
		if index&fromFar != 0 {
			across = multiCopy | fromFar
		}
		if port > 1 && frames > 0 && (index&multiCopy == 0 || cells[across] == 0) {
			lost[port] += frames
		}
	}
	return lost
}

// Returned returns, from the cells of the register, how many frames were sent out of the port that they came in by.
func Returned(cells []int64) int64 { return cells[0] + cells[fromFar|1] }

// An object is a JSON object whose members keep their text, unless they are set.
type object map[string]json.RawMessage

// An editor changes a program's JSON, and keeps the first error.
type editor struct{ err error }

// get decodes a member, if there is one.
func get[T any](e *editor, o object, key string) (v T) {
	if text, ok := o[key]; ok && e.err == nil {
		e.err = json.Unmarshal(text, &v)
	}
	return v
}

func set[T any](e *editor, o object, key string, v T) {
	if o == nil && e.err == nil {
		e.err = errors.New("it has null in place of an object")
	}
	if e.err == nil {
		o[key], e.err = json.Marshal(v)
	}
}

// each edits the objects of a list.
func (e *editor) each(o object, key string, edit func(object)) {
	list := get[[]object](e, o, key)
	for _, item := range list {
		edit(item)
	}
	if list != nil {
		set(e, o, key, list)
	}
}

// add appends to a list.
func (e *editor) add(o object, key, format string, args ...any) {
	set(e, o, key, append(get[[]json.RawMessage](e, o, key), fmt.Appendf(nil, format, args...)))
}

// freeID returns an id above every id in a list.
func (e *editor) freeID(o object, key string) (id int) {
	for _, item := range get[[]struct{ ID int }](e, o, key) {
		id = max(id, item.ID+1)
	}
	return id
}

// The pieces of BMv2's expressions.
func fieldOf(header, name string) string {
	return fmt.Sprintf(`{"type": "field", "value": [%q, %q]}`, header, name)
}
func constant(n int) string { return fmt.Sprintf(`{"type": "hexstr", "value": "%#x"}`, n) }
func operation(left, op, right string) string {
	return fmt.Sprintf(`{"type": "expression", "value": {"op": %q, "left": %s, "right": %s}}`, op, left, right)
}
func computed(operation string) string { return `{"type": "expression", "value": ` + operation + `}` }

// The names of what the step adds.
const (
	tallyState     = "fairbed_tally"
	tallyCondition = "fairbed.is_sent"
	tallyTable     = "fairbed.tally"
)

// WithTally returns the program's JSON with the step that fills [TallyRegister]. It does to each packet what the
// program does. A packet that leaves the egress by an exit statement is not counted.
func (p *Program) WithTally() ([]byte, error) {
	var root object
	e := &editor{err: json.Unmarshal(p.JSON, &root)}
	e.add(root, "header_types", `{"name": %q, "id": %d, "fields": [["frames", 64, false], ["recirculates", 8, false]]}`, tallyState, e.freeID(root, "header_types"))
	e.add(root, "headers", `{"name": %q, "id": %d, "header_type": %[1]q, "metadata": true}`, tallyState, e.freeID(root, "headers"))
	e.add(root, "register_arrays", `{"name": %q, "id": %d, "size": %d, "bitwidth": 64}`, TallyRegister, e.freeID(root, "register_arrays"), TallyCells)
	// A packet that recirculates is not sent, so any port may serve it as a queue.
	e.each(root, "actions", func(a object) {
		recirculates := slices.ContainsFunc(get[[]struct{ Op string }](e, a, "primitives"), func(p struct{ Op string }) bool { return p.Op == "recirculate" })
		if recirculates {
			e.add(a, "primitives", `{"op": "assign", "parameters": [%s, %s]}`, fieldOf(tallyState, "recirculates"), constant(1))
		}
	})
	action := e.freeID(root, "actions")
	e.add(root, "actions", `{"name": %q, "id": %d, "runtime_data": [], "primitives": [%s]}`, tallyTable, action, tallyPrimitives())

	var table, condition int
	for _, pipeline := range get[[]object](e, root, "pipelines") {
		table, condition = max(table, e.freeID(pipeline, "tables")), max(condition, e.freeID(pipeline, "conditionals"))
	}
	e.each(root, "pipelines", func(pipeline object) {
		if get[string](e, pipeline, "name") != "egress" {
			return
		}
		e.redirectEnds(pipeline)
		e.add(pipeline, "conditionals", `{"name": %q, "id": %d, "expression": %s, "true_next": %q, "false_next": null}`,
			tallyCondition, condition, isTallied(), tallyTable)
		e.add(pipeline, "tables", `{"name": %[1]q, "id": %[2]d, "key": [], "match_type": "exact", "type": "simple", "max_size": 1,
			"with_counters": false, "support_timeout": false, "direct_meters": null, "actions": [%[1]q], "action_ids": [%[3]d],
			"next_tables": {%[1]q: null}, "base_default_next": null,
			"default_entry": {"action_id": %[3]d, "action_const": true, "action_data": [], "action_entry_const": true}}`, tallyTable, table, action)
	})
	if e.err != nil {
		return nil, fmt.Errorf("not the JSON that p4c-bm2-ss writes: %w", e.err)
	}
	return json.Marshal(root)
}

// redirectEnds makes every way through a pipeline end at the step's condition.
func (e *editor) redirectEnds(pipeline object) {
	redirect := func(o object, keys ...string) {
		for _, key := range keys {
			if get[string](e, o, key) == "" {
				set(e, o, key, tallyCondition)
			}
		}
	}
	redirect(pipeline, "init_table")
	e.each(pipeline, "conditionals", func(c object) { redirect(c, "true_next", "false_next") })
	e.each(pipeline, "action_calls", func(c object) { redirect(c, "next_node") })
	e.each(pipeline, "tables", func(t object) {
		redirect(t, "base_default_next")
		next := get[object](e, t, "next_tables")
		for outcome := range next {
			redirect(next, outcome)
		}
		set(e, t, "next_tables", next)
	})
}

// The values of instance_type for a packet that its ingress sent to one port, and for a multicast copy.
// Clones have others, and are not counted: the packet itself goes on.
const unicast, replicated = 0, 5

func standardField(name string) string { return fieldOf("standard_metadata", name) }

// isTallied holds for a multicast copy, and for a packet whose port doesn't exist or is the one that it came
// in by, unless it is dropped or recirculates.
func isTallied() string {
	isKind := func(kind int) string { return operation(standardField("instance_type"), "==", constant(kind)) }
	port := standardField("egress_port")
	wrongPort := operation(operation(port, ">", constant(1)), "or", operation(port, "==", standardField("ingress_port")))
	astray := operation(wrongPort, "and", isKind(unicast))
	leaves := operation(
		operation(standardField("egress_spec"), "!=", constant(lastPort+1)), "and",
		operation(fieldOf(tallyState, "recirculates"), "==", constant(0)))
	return operation(operation(astray, "or", isKind(replicated)), "and", leaves)
}

func tallyPrimitives() string {
	// Of the two kinds that are counted, only the multicast copy has an odd number.
	bit := func(name string, weight int) string {
		return operation(operation(standardField(name), "&", constant(1)), "*", constant(weight))
	}
	port := operation(standardField("egress_port"), "&", constant(fromFar-1))
	index := computed(operation(port, "|", operation(bit("ingress_port", fromFar), "|", bit("instance_type", multiCopy))))
	frames := fieldOf(tallyState, "frames")
	register := fmt.Sprintf(`{"type": "register_array", "value": %q}`, TallyRegister)
	return fmt.Sprintf(`{"op": "register_read", "parameters": [%[1]s, %[2]s, %[3]s]}, {"op": "register_write", "parameters": [%[2]s, %[3]s, %[4]s]}`,
		frames, register, index, computed(operation(frames, "+", constant(1))))
}
