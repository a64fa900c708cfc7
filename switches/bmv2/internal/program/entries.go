package program

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fairbed/fairbed/switches/bmv2/internal/rpc"
)

// An Entry is one call that a file of entries asks for.
type Entry struct {
	// Place is the file and the line.
	Place string
	Call  rpc.Call
}

type command struct {
	usage string
	// minArgs and maxArgs bound the number of arguments.
	minArgs, maxArgs int
	parse            parser
}

// A parser reads the arguments of a command, whose number has been checked.
type parser func(*Program, []string) (rpc.Call, error)

const many = math.MaxInt

var (
	byProfile profileFinder = (*Program).profileNamed
	byTable   profileFinder = (*Program).profileOfTable

	entryHandle = quantity{"handle", math.MaxInt32}
)

var commands = map[string]command{
	"table_add":           {"TABLE ACTION KEY... => PARAMETER... [PRIORITY]", 3, many, (*Program).tableAdd},
	"table_set_default":   {"TABLE ACTION PARAMETER...", 2, many, (*Program).tableSetDefault},
	"table_reset_default": {"TABLE", 1, 1, (*Program).tableResetDefault},
	"table_modify":        {"TABLE ACTION HANDLE [=>] PARAMETER...", 3, many, (*Program).tableModify},
	"table_delete":        {"TABLE HANDLE", 2, 2, (*Program).tableDelete},
	"table_clear":         {"TABLE", 1, 1, (*Program).tableClear},

	"act_prof_create_member":                {"PROFILE ACTION PARAMETER...", 2, many, byProfile.createMember},
	"act_prof_create_group":                 {"PROFILE", 1, 1, byProfile.createGroup},
	"act_prof_add_member_to_group":          {"PROFILE MEMBER GROUP", 3, 3, byProfile.joinGroup},
	"table_indirect_create_member":          {"TABLE ACTION PARAMETER...", 2, many, byTable.createMember},
	"table_indirect_create_group":           {"TABLE", 1, 1, byTable.createGroup},
	"table_indirect_add_member_to_group":    {"TABLE MEMBER GROUP", 3, 3, byTable.joinGroup},
	"table_indirect_add":                    {"TABLE KEY... => MEMBER [PRIORITY]", 3, many, toMember.add},
	"table_indirect_add_with_group":         {"TABLE KEY... => GROUP [PRIORITY]", 3, many, toGroup.add},
	"table_indirect_set_default":            {"TABLE MEMBER", 2, 2, toMember.setDefault},
	"table_indirect_set_default_with_group": {"TABLE GROUP", 2, 2, toGroup.setDefault},

	"register_write":        {"REGISTER INDEX VALUE", 3, 3, (*Program).registerWrite},
	"register_reset":        {"REGISTER", 1, 1, (*Program).registerReset},
	"meter_set_rates":       {"METER INDEX RATE:BURST...", 3, many, (*Program).meterSetRates},
	"meter_array_set_rates": {"METER RATE:BURST...", 2, many, (*Program).meterArraySetRates},

	"mirroring_add":    {"SESSION PORT", 2, 2, ofTwoNumbers(sessionNumber, portNumber, rpc.Mirror)},
	"mirroring_add_mc": {"SESSION GROUP", 2, 2, ofTwoNumbers(sessionNumber, groupNumber, rpc.MirrorToGroup)},
	"mirroring_delete": {"SESSION", 1, 1, ofOneNumber(sessionNumber, rpc.DeleteMirror)},

	"mc_mgrp_create":        {"GROUP", 1, 1, ofOneNumber(groupNumber, rpc.CreateGroup)},
	"mc_mgrp_destroy":       {"GROUP", 1, 1, ofOneNumber(groupNumber, rpc.DestroyGroup)},
	"mc_node_create":        {"RID PORT... [| LAG...]", 1, many, ofNode(ridNumber, rpc.CreateNode)},
	"mc_node_update":        {"NODE PORT... [| LAG...]", 2, many, ofNode(nodeHandle, rpc.UpdateNode)},
	"mc_node_destroy":       {"NODE", 1, 1, ofOneNumber(nodeHandle, rpc.DestroyNode)},
	"mc_node_associate":     {"GROUP NODE", 2, 2, ofTwoNumbers(groupNumber, nodeHandle, rpc.Associate)},
	"mc_node_dissociate":    {"GROUP NODE", 2, 2, ofTwoNumbers(groupNumber, nodeHandle, rpc.Dissociate)},
	"mc_set_lag_membership": {"LAG PORT...", 2, many, (*Program).setLAG},
}

// Entries reads commands in the syntax of simple_switch_CLI or the P4 tutorials' runtime JSON, and checks
// them against the program. Among commands, a word that starts with # or // starts a comment.
func (p *Program) Entries(file, text string) (entries []Entry, err error) {
	if IsRuntimeJSON(text) {
		return p.runtimeEntries(file, text)
	}
	number := 0
	for line := range strings.Lines(text) {
		number++
		words := strings.Fields(line)
		if at := slices.IndexFunc(words, isComment); at >= 0 {
			words = words[:at]
		}
		if len(words) == 0 {
			continue
		}
		e := Entry{Place: fmt.Sprintf("%s:%d", file, number)}
		if e.Call, err = p.Command(words...); err != nil {
			return nil, fmt.Errorf("%s: %w", e.Place, err)
		}
		entries = append(entries, e)
	}
	return entries, nil
}

func isComment(word string) bool {
	return strings.HasPrefix(word, "#") || strings.HasPrefix(word, "//")
}

// Command reads the words of one command.
func (p *Program) Command(words ...string) (rpc.Call, error) {
	name, args := words[0], words[1:]
	c, known := commands[name]
	switch {
	case !known:
		return rpc.Call{}, refusal(name, args)
	case len(args) < c.minArgs || len(args) > c.maxArgs:
		return rpc.Call{}, fmt.Errorf("the form is %s %s", name, c.usage)
	}
	return c.parse(p, args)
}

// plainTable finds a table whose entries have their own actions.
func (p *Program) plainTable(name string) (table, error) {
	t, err := find("table", name, p.tables)
	if err == nil && t.indirect {
		err = fmt.Errorf("table %s has an action profile; fill it with the commands act_prof_create_member and table_indirect_add", t.name)
	}
	return t, err
}

func (p *Program) tableAction(tableName, actionName string) (table, action, error) {
	t, err := p.plainTable(tableName)
	if err != nil {
		return t, action{}, err
	}
	a, err := find("action", actionName, t.actions)
	if err != nil {
		err = fmt.Errorf("table %s has %w", t.name, err)
	}
	return t, a, err
}

func (p *Program) tableAdd(args []string) (call rpc.Call, err error) {
	t, a, err := p.tableAction(args[0], args[1])
	if err != nil {
		return call, err
	}
	e, err := t.entry(args[2:], len(a.Params), fmt.Sprintf("action %s takes %s", a.Name, describe(a.Params, "parameter")))
	if err != nil {
		return call, err
	}
	data, err := a.data(e.results)
	return rpc.AddEntry(t.name, e.key, a.Name, data, e.priority), err
}

// An entry is the words "KEY... => RESULT... [PRIORITY]". The results are parameters, or a handle.
type entry struct {
	key      []rpc.Match
	results  []string
	priority int
}

// entry reads an entry that has so many results. An error about their number starts with takes.
func (t table) entry(args []string, results int, takes string) (e entry, err error) {
	arrow := slices.Index(args, "=>")
	if arrow < 0 {
		return e, errors.New("there is no => after the key; it needs a space on each side")
	}
	words, rest := args[:arrow], args[arrow+1:]
	switch {
	case len(words) != len(t.key):
		return e, fmt.Errorf("table %s has %s in its key, but %d were given", t.name, describe(t.key, "field"), len(words))
	case t.ranked && len(rest) != results+1:
		return e, fmt.Errorf("%s, and table %s then a priority, but %d were given in all", takes, t.name, len(rest))
	case !t.ranked && len(rest) != results:
		return e, fmt.Errorf("%s, but %d were given", takes, len(rest))
	case t.ranked:
		if e.priority, err = whole("priority", rest[results], math.MaxInt32); err != nil {
			return e, err
		}
	}
	e.key, e.results = make([]rpc.Match, len(words)), rest[:results]
	for i, word := range words {
		if e.key[i], err = t.key[i].match(word); err != nil {
			return e, fmt.Errorf("%s: %w", t.key[i].Name, err)
		}
	}
	return e, nil
}

func (p *Program) tableModify(args []string) (rpc.Call, error) {
	t, a, err := p.tableAction(args[0], args[1])
	if err != nil {
		return rpc.Call{}, err
	}
	handle, err := entryHandle.read(args[2])
	if err != nil {
		return rpc.Call{}, err
	}
	params := args[3:]
	if len(params) > 0 && params[0] == "=>" {
		params = params[1:]
	}
	data, err := a.data(params)
	return rpc.ModifyEntry(t.name, handle, a.Name, data), err
}

func (p *Program) tableDelete(args []string) (rpc.Call, error) {
	t, err := p.plainTable(args[0])
	if err != nil {
		return rpc.Call{}, err
	}
	handle, err := entryHandle.read(args[1])
	return rpc.DeleteEntry(t.name, handle), err
}

func (p *Program) tableResetDefault(args []string) (rpc.Call, error) {
	t, err := p.plainTable(args[0])
	return rpc.ResetDefault(t.name), err
}

func (p *Program) tableSetDefault(args []string) (rpc.Call, error) {
	t, a, err := p.tableAction(args[0], args[1])
	if err != nil {
		return rpc.Call{}, err
	}
	data, err := a.data(args[2:])
	return rpc.SetDefault(t.name, a.Name, data), err
}

// SetDefault is table_set_default with the parameters given by name.
func (p *Program) SetDefault(table, action string, params map[string]string) (rpc.Call, error) {
	_, a, err := p.tableAction(table, action)
	if err != nil {
		return rpc.Call{}, err
	}
	if len(params) != len(a.Params) {
		return rpc.Call{}, a.wrongCount(len(params))
	}
	args := []string{table, action}
	for _, param := range a.Params {
		args = append(args, params[param.Name])
	}
	return p.tableSetDefault(args)
}

func (p *Program) tableClear(args []string) (rpc.Call, error) {
	t, err := find("table", args[0], p.tables)
	return rpc.Clear(t.name), err
}

func (p *Program) registerWrite(args []string) (call rpc.Call, err error) {
	r, err := p.Register(args[0])
	if err != nil {
		return call, err
	}
	index, err := whole("index", args[1], min(r.Size-1, math.MaxInt32))
	if err != nil {
		return call, err
	}
	// Thrift carries 63 bits.
	n, err := number(args[2], min(r.Bits, 63))
	if err != nil {
		return call, err
	}
	return rpc.Write(r.Name, index, n.Int64()), nil
}

func (p *Program) registerReset(args []string) (rpc.Call, error) {
	r, err := p.Register(args[0])
	return rpc.Reset(r.Name), err
}

func (p *Program) meterSetRates(args []string) (rpc.Call, error) {
	m, buckets, err := p.meterRates(args[0], args[2:])
	if err != nil {
		return rpc.Call{}, err
	}
	if m.Direct {
		handle, err := entryHandle.read(args[1])
		return rpc.SetEntryMeter(m.Table, handle, buckets), err
	}
	index, err := whole("index", args[1], min(m.Size-1, math.MaxInt32))
	return rpc.SetMeter(m.Name, index, buckets), err
}

func (p *Program) meterArraySetRates(args []string) (rpc.Call, error) {
	m, buckets, err := p.meterRates(args[0], args[1:])
	return rpc.SetMeters(m.Name, buckets), err
}

func (p *Program) meterRates(name string, words []string) (m meter, buckets []rpc.Bucket, err error) {
	if m, err = find("meter", name, p.meters); err != nil {
		return m, nil, err
	}
	if len(words) != m.Rates {
		return m, nil, fmt.Errorf("meter %s has %d rates, but %d were given", m.Name, m.Rates, len(words))
	}
	for _, word := range words {
		var b rpc.Bucket
		rate, burst, ok := strings.Cut(word, ":")
		if b.PerMicrosecond, err = strconv.ParseFloat(rate, 64); !ok || err != nil || !(b.PerMicrosecond >= 0 && b.PerMicrosecond < 1e9) {
			return m, nil, fmt.Errorf("%q is not a rate for each microsecond and a burst, such as 0.125:3000", word)
		}
		if b.Burst, err = whole("burst", burst, math.MaxInt32); err != nil {
			return m, nil, err
		}
		buckets = append(buckets, b)
	}
	return m, buckets, nil
}
