package program

import (
	"fmt"
	"math"

	"github.com/fairbed/fairbed/switches/bmv2/internal/rpc"
)

// A profile is an action profile: actions with their data, to which the entries of some tables point.
type profile struct {
	name    string
	actions map[string]action
	// selects says that it has a selector, and so can have groups of members.
	selects bool
}

var (
	memberHandle      = quantity{"member", math.MaxInt32}
	memberGroupHandle = quantity{"group", math.MaxInt32}
)

// A profileFinder finds the action profile that a command's first argument stands for.
type profileFinder func(p *Program, name string) (profile, error)

func (p *Program) profileNamed(name string) (profile, error) {
	return find("action profile", name, p.profiles)
}

// profileOfTable is for the CLI's older commands, which name a profile by its table.
func (p *Program) profileOfTable(name string) (profile, error) {
	t, err := p.indirectTable(name)
	return p.profiles[t.profile], err
}

func (p *Program) indirectTable(name string) (table, error) {
	t, err := find("table", name, p.tables)
	if err == nil && !t.indirect {
		err = fmt.Errorf("table %s has no action profile; fill it with table_add", t.name)
	}
	return t, err
}

func (f profile) checkGroups() error {
	if !f.selects {
		return fmt.Errorf("action profile %s has no selector, so it can't have groups", f.name)
	}
	return nil
}

func (lookUp profileFinder) withGroups(p *Program, name string) (profile, error) {
	f, err := lookUp(p, name)
	if err == nil {
		err = f.checkGroups()
	}
	return f, err
}

func (lookUp profileFinder) createMember(p *Program, args []string) (rpc.Call, error) {
	f, err := lookUp(p, args[0])
	if err != nil {
		return rpc.Call{}, err
	}
	a, err := find("action", args[1], f.actions)
	if err != nil {
		return rpc.Call{}, fmt.Errorf("action profile %s has %w", f.name, err)
	}
	data, err := a.data(args[2:])
	return rpc.AddMember(f.name, a.Name, data), err
}

func (lookUp profileFinder) createGroup(p *Program, args []string) (rpc.Call, error) {
	f, err := lookUp.withGroups(p, args[0])
	return rpc.AddMemberGroup(f.name), err
}

func (lookUp profileFinder) joinGroup(p *Program, args []string) (rpc.Call, error) {
	f, err := lookUp.withGroups(p, args[0])
	if err != nil {
		return rpc.Call{}, err
	}
	join := func(member, group int) rpc.Call { return rpc.JoinMemberGroup(f.name, member, group) }
	return ofTwoNumbers(memberHandle, memberGroupHandle, join)(p, args[1:])
}

// A targetKind says what the entries of a command point to.
type targetKind bool

const toMember, toGroup targetKind = false, true

func (kind targetKind) read(f profile, word string) (to rpc.Target, err error) {
	if kind == toMember {
		to.Handle, err = memberHandle.read(word)
		return to, err
	}
	if err := f.checkGroups(); err != nil {
		return to, err
	}
	to.Group = true
	to.Handle, err = memberGroupHandle.read(word)
	return to, err
}

func (kind targetKind) add(p *Program, args []string) (rpc.Call, error) {
	t, err := p.indirectTable(args[0])
	if err != nil {
		return rpc.Call{}, err
	}
	e, err := t.entry(args[1:], 1, "an entry takes a handle")
	if err != nil {
		return rpc.Call{}, err
	}
	to, err := kind.read(p.profiles[t.profile], e.results[0])
	return rpc.AddIndirectEntry(t.name, e.key, to, e.priority), err
}

func (kind targetKind) setDefault(p *Program, args []string) (rpc.Call, error) {
	t, err := p.indirectTable(args[0])
	if err != nil {
		return rpc.Call{}, err
	}
	to, err := kind.read(p.profiles[t.profile], args[1])
	return rpc.SetIndirectDefault(t.name, to), err
}
