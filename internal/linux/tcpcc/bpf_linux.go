package tcpcc

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/btf"
	"github.com/cilium/ebpf/link"
	"golang.org/x/sys/unix"

	"github.com/fairbed/fairbed/internal/base/files"
)

// A loadedObject is verified and in the kernel, but unknown to the TCP stack.
type loadedObject struct {
	collection *ebpf.Collection
	ops        *ebpf.Map
	kernelName string
	unknown    []string
}

func (m linuxMachine) prepare(label string, object []byte) (preparedObject, error) {
	spec, err := ebpf.LoadCollectionSpecFromReader(bytes.NewReader(object))
	if err != nil {
		return nil, fmt.Errorf("not a BPF object with its tcp_congestion_ops in SEC(\".struct_ops.link\") (see docs/congestion-control.md): %w", err)
	}
	opsName, err := findOps(spec)
	if err != nil {
		return nil, err
	}
	kernelName := newRegisteredName(label)
	if err := rename(spec.Maps[opsName], kernelName); err != nil {
		return nil, err
	}
	if err := setTickRate(spec); err != nil {
		return nil, err
	}
	if err := mayLoad(); err != nil {
		return nil, err
	}
	hooks, err := m.hooks()
	if err != nil {
		return nil, err
	}
	if err := hooks.fit(spec, spec.Maps[opsName]); err != nil {
		return nil, err
	}
	collection, err := ebpf.NewCollectionWithOptions(spec, ebpf.CollectionOptions{Cache: m.types})
	if err != nil {
		return nil, explainLoad(err)
	}
	return &loadedObject{collection: collection, ops: collection.Maps[opsName], kernelName: kernelName, unknown: hooks.unknown(spec)}, nil
}

// register ties the registration to a descriptor, so that the kernel undoes it
// however the process ends.
func (o *loadedObject) register() (string, io.Closer, error) {
	registration, err := link.AttachStructOps(link.StructOpsOptions{Map: o.ops})
	if err != nil {
		return "", nil, fmt.Errorf("register as %s: %w", o.kernelName, err)
	}
	return o.kernelName, registration, nil
}

func (o *loadedObject) unknownHooks() []string { return o.unknown }

func (o *loadedObject) close() { o.collection.Close() }

// findOps returns the name of the object's one struct_ops map. It refuses a
// second, since cilium/ebpf matches programs to members by type and not by
// variable: one algorithm would silently run the other algorithm's code.
func findOps(spec *ebpf.CollectionSpec) (string, error) {
	var found []string
	for name, m := range spec.Maps {
		if m.Type == ebpf.StructOpsMap {
			found = append(found, name)
		}
	}
	if len(found) != 1 {
		return "", fmt.Errorf("it has %d struct_ops; an object must have exactly one tcp_congestion_ops", len(found))
	}
	if kind := spec.Maps[found[0]].Value.TypeName(); kind != opsType {
		return "", fmt.Errorf("its struct_ops is a %s, not a tcp_congestion_ops", kind)
	}
	return found[0], nil
}

// rename overwrites the name member of a tcp_congestion_ops.
func rename(ops *ebpf.MapSpec, name string) error {
	const nameSize = 16 // TCP_CA_NAME_MAX
	layout, isStruct := btf.As[*btf.Struct](ops.Value)
	if isStruct && len(ops.Contents) == 1 {
		value, _ := ops.Contents[0].Value.([]byte)
		for _, member := range layout.Members {
			size, _ := btf.Sizeof(member.Type)
			start := int(member.Offset.Bytes())
			if member.Name == "name" && size == nameSize && start+size <= len(value) {
				clear(value[start : start+size])
				copy(value[start:], name)
				return nil
			}
		}
	}
	return fmt.Errorf("its tcp_congestion_ops has no member \"char name[%d]\"", nameSize)
}

// setTickRate gives bpf/ticks.h the kernel's CONFIG_HZ. The coarse clock moves
// once a tick, and unlike the kernel's configuration it can always be read.
func setTickRate(spec *ebpf.CollectionSpec) error {
	rate, used := spec.Variables["ticks_per_second"]
	if !used {
		return nil
	}
	var tick unix.Timespec
	if err := unix.ClockGetres(unix.CLOCK_MONOTONIC_COARSE, &tick); err != nil {
		return fmt.Errorf("read the length of a timer tick: %w", err)
	}
	return rate.Set(uint32(math.Round(1e9 / float64(tick.Nano()))))
}

// mayLoad loads an empty BTF, which fails one way with privilege and another
// without. Left to itself, the library takes EPERM for a kernel with no BTF.
func mayLoad() error {
	_, _, errno := unix.Syscall(unix.SYS_BPF, unix.BPF_BTF_LOAD, 0, 0)
	switch errno {
	case unix.EPERM:
		return ErrNotPermitted
	case unix.ENOSYS:
		return errors.New("it needs a kernel built with CONFIG_BPF_SYSCALL")
	}
	return nil
}

// hooks reads the running kernel's hooks. It refuses kernels before 6.4, which can register
// a struct_ops, but only so that it outlives a killed process.
func (m linuxMachine) hooks() (kernelHooks, error) {
	types, err := m.types.Kernel()
	if files.OutOfDescriptors(err) {
		return kernelHooks{}, err
	} else if err != nil {
		return kernelHooks{}, fmt.Errorf("it needs a kernel built with CONFIG_DEBUG_INFO_BTF: %w", err)
	}
	if _, err := types.AnyTypesByName("bpf_struct_ops_link"); err != nil {
		return kernelHooks{}, fmt.Errorf("it needs struct_ops links (Linux 6.4 or later, with CONFIG_BPF_JIT), and this kernel, %s, has none", kernelRelease())
	}
	return readHooks(types)
}

func explainLoad(err error) error {
	var rejected *ebpf.VerifierError
	switch {
	case files.OutOfDescriptors(err):
		return fmt.Errorf("loading it: %w", err)
	case errors.Is(err, unix.EPERM):
		// The library's own text blames RLIMIT_MEMLOCK, which these kernels don't apply.
		return ErrNotPermitted
	case errors.As(err, &rejected):
		return fmt.Errorf("the kernel's verifier rejected it: %w", err)
	case errors.Is(err, unix.EINVAL):
		return fmt.Errorf("the kernel refused it; it needs ssthresh, undo_cwnd, and cong_avoid or cong_control: %w", err)
	}
	return fmt.Errorf("the kernel refused it: %w", err)
}
