package program

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/switches/bmv2/internal/rpc"
)

// An Entry is one line of a file of commands.
type Entry struct {
	// Place is the file and the line.
	Place string
	Call  rpc.Call
}

type command struct {
	usage string
	// minArgs and maxArgs bound the number of arguments.
	minArgs, maxArgs int
	parse            func(*Program, []string) (rpc.Call, error)
}

var commands = map[string]command{
	"table_add":             {"TABLE ACTION KEY... => PARAMETER... [PRIORITY]", 3, math.MaxInt, (*Program).tableAdd},
	"table_set_default":     {"TABLE ACTION PARAMETER...", 2, math.MaxInt, (*Program).tableSetDefault},
	"table_clear":           {"TABLE", 1, 1, (*Program).tableClear},
	"register_write":        {"REGISTER INDEX VALUE", 3, 3, (*Program).registerWrite},
	"meter_set_rates":       {"METER INDEX RATE:BURST...", 3, math.MaxInt, (*Program).meterSetRates},
	"meter_array_set_rates": {"METER RATE:BURST...", 2, math.MaxInt, (*Program).meterArraySetRates},
	"mirroring_add":         {"SESSION PORT", 2, 2, (*Program).mirroringAdd},
}

// Entries reads commands in the syntax of simple_switch_CLI, and checks them against the
// program. A word that starts with # or // starts a comment.
func (p *Program) Entries(file, text string) (entries []Entry, err error) {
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
	case name == "set_queue_rate" || name == "set_queue_depth":
		return rpc.Call{}, fmt.Errorf("%s would overrule the link; remove it, and give the link's rate and buffer", name)
	case !known:
		return rpc.Call{}, fmt.Errorf("%q is not a command that Fairbed runs; %s", name, names.Suggest(name, slices.Sorted(maps.Keys(commands))))
	case len(args) < c.minArgs || len(args) > c.maxArgs:
		return rpc.Call{}, fmt.Errorf("the form is %s %s", name, c.usage)
	}
	return c.parse(p, args)
}

func (p *Program) tableAction(tableName, actionName string) (table, action, error) {
	t, err := find("table", tableName, p.tables)
	if err != nil {
		return t, action{}, err
	}
	if t.indirect {
		return t, action{}, fmt.Errorf("table %s has an action profile, which Fairbed can't fill; give it plain entries", t.name)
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
	arrow := slices.Index(args[2:], "=>")
	if arrow < 0 {
		return call, errors.New("there is no => after the key; it needs a space on each side")
	}
	words, params := args[2:2+arrow], args[3+arrow:]
	if len(words) != len(t.key) {
		return call, fmt.Errorf("table %s has %s in its key, but %d were given", t.name, describe(t.key, "field"), len(words))
	}
	var priority int
	if t.ranked {
		if len(params) != len(a.Params)+1 {
			return call, fmt.Errorf("action %s takes %s, and table %s then a priority, but %d were given in all",
				a.Name, describe(a.Params, "parameter"), t.name, len(params))
		}
		if priority, err = whole("priority", params[len(params)-1], math.MaxInt32); err != nil {
			return call, err
		}
		params = params[:len(params)-1]
	}
	key := make([]rpc.Match, len(words))
	for i, word := range words {
		if key[i], err = t.key[i].match(word); err != nil {
			return call, fmt.Errorf("%s: %w", t.key[i].Name, err)
		}
	}
	data, err := a.data(params)
	return rpc.AddEntry(t.name, key, a.Name, data, priority), err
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

func (p *Program) meterSetRates(args []string) (rpc.Call, error) {
	m, buckets, err := p.meterRates(args[0], args[2:])
	if err != nil {
		return rpc.Call{}, err
	}
	if m.Direct {
		return rpc.Call{}, fmt.Errorf("meter %s is direct, and Fairbed has no handles of entries; use an array of meters", m.Name)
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

func (*Program) mirroringAdd(args []string) (rpc.Call, error) {
	const lastSession, lastPort = 1<<15 - 1, 510
	session, err := whole("session", args[0], lastSession)
	if err != nil {
		return rpc.Call{}, err
	}
	port, err := whole("port", args[1], lastPort)
	return rpc.Mirror(session, port), err
}
