// Package program reads a P4 program as compiled for BMv2, and turns table entries
// for it into calls.
package program

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fairbed/fairbed/internal/base/names"
)

// A Program is what the control plane must know of a P4 program.
type Program struct {
	// JSON is the whole program, as simple_switch loads it.
	JSON []byte

	tables    map[string]table
	profiles  map[string]profile
	registers map[string]Register
	meters    map[string]meter
}

// A Register is an array of cells.
type Register struct {
	Name string
	Size int
	Bits int `json:"bitwidth"`
}

type meter struct {
	Name   string
	Size   int
	Rates  int  `json:"rate_count"`
	Direct bool `json:"is_direct"`
	// Table is the table of a direct meter.
	Table string `json:"binding"`
}

type table struct {
	name    string
	key     []field
	actions map[string]action
	// ranked says that entries have priorities, and indirect that they point into an action profile.
	ranked, indirect bool
	profile          string
}

// A field is part of a key, or a parameter of an action.
type field struct {
	Name string
	Bits int `json:"bitwidth"`
	kind string
}

type action struct {
	Name       string
	ID         int
	Params     []field `json:"runtime_data"`
	Primitives []struct {
		Op         string
		Parameters []struct{ Value json.RawMessage }
	}
}

// file is the part of BMv2's format that matters here.
type file struct {
	HeaderTypes []struct {
		Name   string
		Fields [][]json.RawMessage
	} `json:"header_types"`
	Headers []struct {
		Name string
		Type string `json:"header_type"`
	}
	Actions   []action
	Registers []Register `json:"register_arrays"`
	Meters    []meter    `json:"meter_arrays"`
	Pipelines []struct {
		Name   string
		Tables []fileTable
	}
}

type fileTable struct {
	Name, Type string
	Match      string `json:"match_type"`
	Profile    string `json:"action_profile"`
	// OldProfile is Profile in the format of the first compiler.
	OldProfile string `json:"act_prof_name"`
	Actions    []string
	ActionIDs  []int `json:"action_ids"`
	Key        []struct {
		Match  string `json:"match_type"`
		Name   string
		Target json.RawMessage
	}
}

// maxBits bounds a field's bits, and so what a wrong file can make this process allocate.
const maxBits = 1 << 16

// Parse reads the JSON of a program for the v1model architecture. Errors begin with name.
func Parse(name string, data []byte) (*Program, error) {
	var f file
	if err := json.Unmarshal(data, &f); err != nil {
		if syntax := (*json.SyntaxError)(nil); errors.As(err, &syntax) {
			name = fmt.Sprintf("%s:%d", name, 1+strings.Count(string(data[:syntax.Offset]), "\n"))
		}
		return nil, fmt.Errorf("%s: not the JSON that p4c-bm2-ss writes: %w", name, err)
	}
	p, err := f.program()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	p.JSON = data
	return p, nil
}

func (f *file) program() (*Program, error) {
	p := &Program{tables: map[string]table{}, profiles: map[string]profile{}, registers: map[string]Register{}, meters: map[string]meter{}}
	widths := f.widths()
	if widths["standard_metadata.egress_spec"] == 0 || len(f.Pipelines) == 0 {
		return nil, errors.New("not a program for simple_switch; compile one for the v1model architecture with p4c-bm2-ss")
	}
	if slices.ContainsFunc(f.Actions, action.setsPriority) {
		return nil, errors.New("it sets standard_metadata.priority, but BMv2 gives each priority queue a rate of its own, " +
			"so several can't share one bottleneck; keep to one queue")
	}
	for _, r := range f.Registers {
		p.registers[r.Name] = r
	}
	for _, m := range f.Meters {
		p.meters[m.Name] = m
	}
	for _, pipeline := range f.Pipelines {
		for _, t := range pipeline.Tables {
			read, err := f.table(t, widths)
			if err != nil {
				return nil, fmt.Errorf("table %s: %w", t.Name, err)
			}
			p.tables[t.Name] = read
			if read.indirect { // tables that share a profile have the same actions
				p.profiles[read.profile] = profile{name: read.profile, actions: read.actions, selects: t.Type == "indirect_ws"}
			}
		}
	}
	return p, nil
}

// widths returns the bits of each "header.field" of a fixed size.
func (f *file) widths() map[string]int {
	types := map[string][][]json.RawMessage{}
	for _, t := range f.HeaderTypes {
		types[t.Name] = t.Fields
	}
	widths := map[string]int{}
	for _, h := range f.Headers {
		widths[h.Name+".$valid$"] = 1
		for _, parts := range types[h.Type] {
			var name string
			var bits int
			if len(parts) >= 2 && json.Unmarshal(parts[0], &name) == nil && json.Unmarshal(parts[1], &bits) == nil {
				widths[h.Name+"."+name] = bits
			}
		}
	}
	return widths
}

// fieldName reads a reference to a field as "header.field". It is empty for anything else.
func fieldName(reference json.RawMessage) string {
	var parts []string
	if json.Unmarshal(reference, &parts) != nil {
		return ""
	}
	return strings.Join(parts, ".")
}

func (a action) setsPriority() bool {
	for _, p := range a.Primitives {
		if p.Op == "assign" && len(p.Parameters) > 0 && fieldName(p.Parameters[0].Value) == "standard_metadata.priority" {
			return true
		}
	}
	return false
}

func (f *file) table(from fileTable, widths map[string]int) (table, error) {
	t := table{
		name: from.Name, actions: map[string]action{}, profile: cmp.Or(from.Profile, from.OldProfile),
		ranked: from.Match == "ternary" || from.Match == "range", indirect: strings.HasPrefix(from.Type, "indirect"),
	}
	for _, k := range from.Key {
		target := fieldName(k.Target)
		part := field{Name: cmp.Or(k.Name, target), Bits: widths[target], kind: k.Match}
		if k.Match == "valid" {
			part.Bits = 1
		}
		t.key = append(t.key, part)
	}
	fields := slices.Clone(t.key)
	for _, a := range f.Actions {
		// The compiler copies an action for each of its tables, under one name.
		if slices.Contains(from.ActionIDs, a.ID) || from.ActionIDs == nil && slices.Contains(from.Actions, a.Name) {
			t.actions[a.Name], fields = a, append(fields, a.Params...)
		}
	}
	for _, part := range fields {
		if part.Bits < 1 || part.Bits > maxBits {
			return t, fmt.Errorf("%s has no width from 1 to %d bits", part.Name, maxBits)
		}
	}
	return t, nil
}

// Register finds a register. As in simple_switch_CLI, a name may leave out its leading
// parts, such as "MyIngress.", if it is still unique.
func (p *Program) Register(name string) (Register, error) { return find("register", name, p.registers) }

func find[T any](noun, name string, all map[string]T) (found T, err error) {
	if found, ok := all[name]; ok {
		return found, nil
	}
	var matches, short []string
	for _, full := range slices.Sorted(maps.Keys(all)) {
		if strings.HasSuffix(full, "."+name) {
			matches = append(matches, full)
		}
		if !strings.Contains(name, ".") {
			full = full[strings.LastIndex(full, ".")+1:]
		}
		// The compiler makes up a table for each run of statements.
		if !strings.HasPrefix(full, "tbl_") {
			short = append(short, full)
		}
	}
	switch len(matches) {
	case 0:
		return found, fmt.Errorf("no %s %q; %s", noun, name, names.Suggest(name, short))
	case 1:
		return all[matches[0]], nil
	}
	return found, fmt.Errorf("%s %q could be %s; give more of its name", noun, name, strings.Join(matches, " or "))
}
