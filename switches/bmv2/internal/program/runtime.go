package program

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/switches/bmv2/internal/rpc"
)

// A runtimeFile reads the JSON in which the P4 tutorials (p4lang/tutorials) give a switch its entries,
// such as s1-runtime.json. The tutorials load it through P4Runtime, so its meaning is P4Runtime's.
type runtimeFile struct {
	program    *Program
	name, text string
	decoder    *json.Decoder
	entries    []Entry

	// line is the number of the line that has the offset counted.
	line, counted int
	// groups has the ids of the multicast groups so far, and nodes counts their nodes.
	groups map[int]bool
	nodes  int
}

// runtimeKeys has the file's keys. A list's key has the reader of one element, and any other key has nil.
var runtimeKeys = map[string]func(*runtimeFile) ([]rpc.Call, error){
	"table_entries":           (*runtimeFile).tableEntry,
	"multicast_group_entries": (*runtimeFile).multicastGroup,
	"clone_session_entries":   (*runtimeFile).cloneSession,
	// These tell the tutorials' loader which program to run. Here the option program does.
	"target": nil, "p4info": nil, "bmv2_json": nil,
}

// IsRuntimeJSON reports whether a file of entries is JSON, and not commands.
func IsRuntimeJSON(text string) bool { return strings.HasPrefix(strings.TrimSpace(text), "{") }

func (p *Program) runtimeEntries(file, text string) ([]Entry, error) {
	r := runtimeFile{program: p, name: file, text: text, decoder: json.NewDecoder(strings.NewReader(text)), line: 1, groups: map[int]bool{}}
	r.decoder.DisallowUnknownFields()
	// A decoder's offsets of syntax errors don't count from the start of the file, so the syntax is checked first.
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal([]byte(text), new(json.RawMessage))); ok {
		return nil, fmt.Errorf("%s:%d: %w", file, 1+strings.Count(text[:syntax.Offset], "\n"), syntax)
	}
	if err := r.read(); err != nil {
		return nil, fmt.Errorf("%s: %w", r.place(), err)
	}
	return r.entries, nil
}

func (r *runtimeFile) place() string { return fmt.Sprintf("%s:%d", r.name, r.line) }

// advance moves the place to what the decoder reads next.
func (r *runtimeFile) advance() {
	next := len(r.text) - len(strings.TrimLeft(r.text[r.decoder.InputOffset():], ", \t\r\n"))
	r.line += strings.Count(r.text[r.counted:next], "\n")
	r.counted = next
}

func (r *runtimeFile) read() error {
	if _, err := r.decoder.Token(); err != nil {
		return err
	}
	for r.decoder.More() {
		r.advance()
		token, err := r.decoder.Token()
		if err != nil {
			return err
		}
		key := fmt.Sprint(token)
		element, known := runtimeKeys[key]
		switch {
		case !known:
			return fmt.Errorf("%q is not a key of the P4 tutorials' runtime JSON; %s", key, names.Suggest(key, slices.Sorted(maps.Keys(runtimeKeys))))
		case element == nil:
			err = r.decode(new(string))
		default:
			err = r.readList(key, element)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *runtimeFile) readList(key string, element func(*runtimeFile) ([]rpc.Call, error)) error {
	if open, err := r.decoder.Token(); err != nil || open != json.Delim('[') {
		return fmt.Errorf("%s is not a list", key)
	}
	for r.decoder.More() {
		r.advance()
		calls, err := element(r)
		if err != nil {
			return err
		}
		for _, call := range calls {
			r.entries = append(r.entries, Entry{Place: r.place(), Call: call})
		}
	}
	_, err := r.decoder.Token()
	return err
}

// decode reads the next value. Its errors don't speak of Go's types.
func (r *runtimeFile) decode(into any) error {
	err := r.decoder.Decode(into)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("%s can't be of the type %s", strings.TrimSpace("the value "+strings.ToLower(wrong.Field)), wrong.Value)
	}
	if err != nil {
		return errors.New(strings.TrimPrefix(err.Error(), "json: "))
	}
	return nil
}

type runtimeEntry struct {
	Table    string
	Match    map[string]json.RawMessage
	Default  bool                       `json:"default_action"`
	Action   string                     `json:"action_name"`
	Params   map[string]json.RawMessage `json:"action_params"`
	Priority int
}

func (r *runtimeFile) tableEntry() ([]rpc.Call, error) {
	var e runtimeEntry
	if err := r.decode(&e); err != nil {
		return nil, err
	}
	t, a, err := r.program.tableAction(e.Table, e.Action)
	if err != nil {
		return nil, err
	}
	data, err := a.runtimeData(e.Params)
	switch {
	case err != nil:
		return nil, err
	case e.Default && (len(e.Match) > 0 || e.Priority != 0):
		return nil, errors.New("a default action has neither match nor priority")
	case e.Default:
		return []rpc.Call{rpc.SetDefault(t.name, a.Name, data)}, nil
	case t.ranked && (e.Priority < 1 || e.Priority > math.MaxInt32):
		return nil, fmt.Errorf("an entry of table %s needs a priority from 1 to %d", t.name, math.MaxInt32)
	case !t.ranked && e.Priority != 0:
		return nil, fmt.Errorf("table %s has no ternary or range key, so its entries have no priority", t.name)
	}
	key, err := t.runtimeKey(e.Match)
	priority := 0
	if t.ranked {
		priority = math.MaxInt32 - e.Priority // in P4Runtime the highest wins, and in BMv2 the lowest
	}
	return []rpc.Call{rpc.AddEntry(t.name, key, a.Name, data, priority)}, err
}

// checkNames refuses a name that none of the fields has.
func checkNames(given map[string]json.RawMessage, noun string, fields []field) error {
	var all []string
	for _, f := range fields {
		all = append(all, f.Name)
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if !slices.Contains(all, name) {
			return fmt.Errorf("no %s %q; it has %s", noun, name, describe(fields, noun))
		}
	}
	return nil
}

func (a action) runtimeData(params map[string]json.RawMessage) ([][]byte, error) {
	if err := checkNames(params, "parameter", a.Params); err != nil {
		return nil, fmt.Errorf("action %s has %w", a.Name, err)
	}
	if len(params) != len(a.Params) {
		return nil, a.wrongCount(len(params))
	}
	var words []string
	for _, f := range a.Params {
		word, err := f.runtimeWord(params[f.Name], "")
		if err != nil {
			return nil, fmt.Errorf("%s: %w", f.Name, err)
		}
		words = append(words, word)
	}
	return a.data(words)
}

// separators has what the CLI writes between the two values of a match, for the kinds that have two.
var separators = map[string]string{"lpm": "/", "ternary": "&&&", "range": "->"}

func (t table) runtimeKey(match map[string]json.RawMessage) ([]rpc.Match, error) {
	if err := checkNames(match, "field", t.key); err != nil {
		return nil, fmt.Errorf("the key of table %s has %w", t.name, err)
	}
	key := make([]rpc.Match, len(t.key))
	for i, f := range t.key {
		word, err := f.wildcard()
		if value, given := match[f.Name]; given {
			word, err = f.runtimeWord(value, separators[f.kind])
		}
		if err == nil {
			key[i], err = f.match(word)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", f.Name, err)
		}
	}
	return key, nil
}

// valueCount returns how many values the field has.
func (f field) valueCount() *big.Int { return new(big.Int).Lsh(big.NewInt(1), uint(f.Bits)) }

// wildcard returns the match of a field that an entry leaves out, as the CLI writes it.
func (f field) wildcard() (string, error) {
	switch f.kind {
	case "lpm", "ternary":
		return "0" + separators[f.kind] + "0", nil
	case "range":
		return "0->" + new(big.Int).Sub(f.valueCount(), big.NewInt(1)).String(), nil
	}
	return "", errors.New("it is matched exactly, so match must have it")
}

// runtimeWord writes a value as the CLI does or, if there is a separator, a list of two values.
func (f field) runtimeWord(value json.RawMessage, separator string) (string, error) {
	parts := []json.RawMessage{value}
	if bytes.HasPrefix(value, []byte("[")) {
		parts = nil
		if err := json.Unmarshal(value, &parts); err != nil {
			return "", err
		}
	}
	if separator == "" && len(parts) != 1 {
		return "", fmt.Errorf("it takes one value, not %d", len(parts))
	}
	if separator != "" && len(parts) != 2 {
		return "", fmt.Errorf("a match of the kind %s is a list of two values, not %d", f.kind, len(parts))
	}
	words := make([]string, len(parts))
	for i, part := range parts {
		if json.Unmarshal(part, &words[i]) != nil {
			words[i] = string(part)
		}
		// A negative number stands for its two's complement.
		if n, err := strconv.ParseInt(string(part), 10, 64); err == nil && n < 0 && big.NewInt(^n).BitLen() < f.Bits && (f.kind != "lpm" || i == 0) {
			words[i] = new(big.Int).Add(f.valueCount(), big.NewInt(n)).String()
		}
	}
	return strings.Join(words, separator), nil
}

type replica struct {
	Port     json.Number `json:"egress_port"`
	Instance json.Number
}

// firstCloneGroup is the multicast group that holds the replicas of clone session 0. As in
// BMv2's P4Runtime server, the upper half of the ids is kept for the sessions.
const firstCloneGroup = lastSession + 1

func (r *runtimeFile) multicastGroup() ([]rpc.Call, error) {
	var g struct {
		ID       json.Number `json:"multicast_group_id"`
		Replicas []replica
	}
	if err := r.decode(&g); err != nil {
		return nil, err
	}
	id, err := whole("multicast_group_id", g.ID.String(), firstCloneGroup-1)
	if err != nil {
		return nil, err
	}
	return r.group(id, g.Replicas)
}

func (r *runtimeFile) cloneSession() ([]rpc.Call, error) {
	var s struct {
		ID       json.Number `json:"clone_session_id"`
		Length   int         `json:"packet_length_bytes"`
		Replicas []replica
	}
	if err := r.decode(&s); err != nil {
		return nil, err
	}
	id, err := whole("clone_session_id", s.ID.String(), lastSession)
	if err != nil {
		return nil, err
	}
	if s.Length != 0 {
		return nil, errors.New("a session of simple_switch can't cut its clones short; leave out packet_length_bytes, and call truncate() in the program")
	}
	calls, err := r.group(firstCloneGroup+id, s.Replicas)
	return append(calls, rpc.MirrorToGroup(id, firstCloneGroup+id)), err
}

// group makes a multicast group, with a node for each instance.
func (r *runtimeFile) group(id int, replicas []replica) ([]rpc.Call, error) {
	if r.groups[id] {
		return nil, errors.New("an earlier entry has the same id")
	}
	r.groups[id] = true
	portsOf := map[int][]string{}
	for _, each := range replicas {
		instance, err := whole("instance", each.Instance.String(), lastRID)
		if err != nil {
			return nil, err
		}
		portsOf[instance] = append(portsOf[instance], each.Port.String())
	}
	calls := []rpc.Call{rpc.CreateGroup(id)}
	for _, instance := range slices.Sorted(maps.Keys(portsOf)) {
		ports, err := portNumber.readSet(portsOf[instance])
		if err != nil {
			return nil, err
		}
		calls = append(calls, rpc.CreateNode(instance, ports, nil), rpc.Associate(id, r.nodes))
		r.nodes++
	}
	return calls, nil
}
