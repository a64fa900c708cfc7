package tcpcc

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/asm"
	"github.com/cilium/ebpf/btf"
)

const (
	opsType = "tcp_congestion_ops"

	// Until Linux 7.0, eventHook gets startEvent whenever sending starts with nothing in
	// flight. Linux 7.1 calls startHook in its place.
	eventHook  = "cwnd_event"
	startHook  = "cwnd_event_tx_start"
	startEvent = "CA_EVENT_TX_START"
)

// knownMembers has each member of tcp_congestion_ops in Linux 6.4 to 7.3. Before adding one, read
// Linux's algorithms: if one that has a BPF version uses the member, so must that version.
var knownMembers = []string{
	"init", "release", "ssthresh", "undo_cwnd", "cong_avoid", "cong_control", "set_state", "pkts_acked",
	eventHook, startHook, "in_ack_event", "min_tso_segs", "sndbuf_expand", "get_info",
	"name", "owner", "list", "key", "flags",
}

// kernelHooks is how a kernel calls a congestion control.
type kernelHooks struct {
	members []string // of tcp_congestion_ops
	events  []btf.EnumValue
}

func readHooks(kernel *btf.Spec) (kernelHooks, error) {
	var ops *btf.Struct
	var events *btf.Enum
	if err := errors.Join(kernel.TypeByName(opsType, &ops), kernel.TypeByName("tcp_ca_event", &events)); err != nil {
		return kernelHooks{}, fmt.Errorf("read the kernel's hooks from its BTF: %w", err)
	}
	return kernelHooks{members: memberNames(ops.Members), events: events.Values}, nil
}

// memberNames looks inside unnamed structs and unions.
func memberNames(members []btf.Member) (all []string) {
	for _, member := range members {
		if member.Name != "" {
			all = append(all, member.Name)
		} else if inner, isStruct := btf.As[*btf.Struct](member.Type); isStruct {
			all = append(all, memberNames(inner.Members)...)
		} else if inner, isUnion := btf.As[*btf.Union](member.Type); isUnion {
			all = append(all, memberNames(inner.Members)...)
		}
	}
	return all
}

// unknown lists the kernel's members that neither Fairbed nor the object knows.
func (k kernelHooks) unknown(spec *ebpf.CollectionSpec) (found []string) {
	for _, name := range k.members {
		if !slices.Contains(knownMembers, name) && programAt(spec, name) == nil {
			found = append(found, name)
		}
	}
	return found
}

// fit makes an object hear of the same events on this kernel as on any other.
func (k kernelHooks) fit(spec *ebpf.CollectionSpec, ops *ebpf.MapSpec) error {
	kernelHas, objectHas := slices.Contains(k.members, startHook), programAt(spec, startHook) != nil
	switch {
	case objectHas && !kernelHas:
		return fmt.Errorf("its hook %s needs Linux 7.1 or later; handle %s in %s, which works on every kernel",
			startHook, startEvent, eventHook)
	case objectHas, !kernelHas, programAt(spec, eventHook) == nil:
		return nil
	}
	i := slices.IndexFunc(k.events, func(e btf.EnumValue) bool { return e.Name == startEvent })
	if i < 0 {
		return fmt.Errorf("this kernel has no %s to give to its %s; it needs a hook %s", startEvent, eventHook, startHook)
	}
	return relay(spec, ops, startHook, int32(k.events[i].Value))
}

// programAt returns the object's program for a hook, or nil.
func programAt(spec *ebpf.CollectionSpec, hook string) *ebpf.ProgramSpec {
	for _, program := range spec.Programs {
		if program.AttachTo == opsType+":"+hook {
			return program
		}
	}
	return nil
}

// relay adds a program for a hook whose only argument is the socket. The program calls
// a copy of the object's eventHook with that socket and event.
func relay(spec *ebpf.CollectionSpec, ops *ebpf.MapSpec, hook string, event int32) error {
	program := programAt(spec, eventHook).Copy()
	first := &program.Instructions[0]
	function := btf.FuncMetadata(first)
	if function == nil {
		return fmt.Errorf("its %s has no BTF; compile it with -g", eventHook)
	}
	program.Name, program.AttachTo = "fairbed_relay", opsType+":"+hook

	// The verifier follows pointers into a static function only.
	*first = btf.WithFuncMetadata(*first, &btf.Func{Name: function.Name, Type: function.Type, Linkage: btf.StaticFunc})
	entry := &btf.Func{Name: program.Name, Type: function.Type, Linkage: btf.GlobalFunc}
	// A hook's arguments are an array of 64-bit words. This builds one on the stack.
	program.Instructions = append(asm.Instructions{
		btf.WithFuncMetadata(asm.LoadMem(asm.R2, asm.R1, 0, asm.DWord), entry).
			WithSymbol(program.Name).WithSource(asm.Comment(hook + " calls " + eventHook)),
		asm.StoreMem(asm.RFP, -16, asm.R2, asm.DWord),
		asm.Mov.Imm(asm.R2, event),
		asm.StoreMem(asm.RFP, -8, asm.R2, asm.DWord),
		asm.Mov.Reg(asm.R1, asm.RFP),
		asm.Add.Imm(asm.R1, -16),
		asm.Call.Label(first.Symbol()),
		asm.Mov.Imm(asm.R0, 0),
		asm.Return(),
	}, program.Instructions...)
	spec.Programs[program.Name] = program
	declare(ops, hook)
	return nil
}

// declare adds a hook to the object's own tcp_congestion_ops, since the loader fills in
// only the members that it finds there. rename has checked the map's form.
func declare(ops *ebpf.MapSpec, hook string) {
	layout, _ := btf.As[*btf.Struct](ops.Value)
	if slices.Contains(memberNames(layout.Members), hook) {
		return
	}
	const pointerSize = 8
	pointer := &btf.Pointer{Target: &btf.FuncProto{Return: &btf.Void{}}}
	layout.Members = append(layout.Members, btf.Member{Name: hook, Type: pointer, Offset: btf.Bits(8 * layout.Size)})
	layout.Size += pointerSize
	ops.ValueSize += pointerSize
	value, _ := ops.Contents[0].Value.([]byte)
	ops.Contents[0].Value = slices.Concat(value, make([]byte, pointerSize))
}
