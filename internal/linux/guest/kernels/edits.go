package kernels

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
)

// The names of the edits that other packages depend on.
const (
	// SeededRandom lets a seed settle the guest's random source.
	SeededRandom = "seeded-random"
	// ZeroPayload lets a packet socket send a payload of zeros by giving only its length. See recipe/frames.c.
	ZeroPayload = "zero-payload"
)

// An edit is a set of changes to Linux's source that are made together or not at all. Like
// the files in the folder recipe, the edits are under the MIT licence or the GPL 2.0, as you choose.
type edit struct {
	name string
	// without says what a guest is like that lacks the edit. It is empty if no guest can.
	without string
	// needs names an earlier edit without which this one would do harm.
	needs   string
	changes []change
}

// A change replaces each match of a regular expression in a file. In the text, $0 stands for the match.
type change struct{ file, pattern, text string }

// hooked makes the functions of the folder recipe known to a file.
func hooked(file, header string) change {
	top := strings.Repeat("../", strings.Count(file, "/"))
	return change{file, `\A`, `#include "` + top + recipeFolder + "/" + header + "\"\n"}
}

// atStart adds a statement at the start of a function.
func atStart(file, function, statement string) change {
	return change{file, `\b` + function + `\([^(){};]*\)\n\{\n`, "$0\t" + statement + "\n"}
}

const (
	timeFile      = "arch/um/kernel/time.c"
	syscallFile   = "arch/um/kernel/skas/syscall.c"
	processFile   = "arch/um/kernel/process.c"
	trapFile      = "arch/um/kernel/trap.c"
	userspaceFile = "arch/um/os-Linux/skas/process.c"
	registersFile = "arch/x86/um/os-Linux/registers.c"
	signalFile    = "arch/x86/um/signal.c"
	vdsoFile      = "arch/x86/um/vdso/um_vdso.c"
	vdsoMapFile   = "arch/x86/um/vdso/vma.c"
	randomFile    = "drivers/char/random.c"
	allocatorFile = "mm/page_alloc.c"
	schedulerFile = "kernel/sched/core.c"
	packetFile    = "net/packet/af_packet.c"
)

var edits = []edit{
	{name: "link", changes: []change{
		{"Kbuild", `\z`, "obj-y += " + recipeFolder + "/\n"},
	}},
	{name: "tick-rate", without: "the tick rate is 100 Hz, not 250 Hz", changes: []change{
		{"arch/um/Kconfig", `(config HZ\s+int\s+default) 100\b`, "$1 250"},
	}},
	{name: "spinning", without: "a program that waits by spinning may never finish", changes: []change{
		hooked(syscallFile, "hooks.h"),
		atStart(syscallFile, "handle_syscall", "fairbed_system_call();"),
		hooked(processFile, "hooks.h"),
		atStart(processFile, "arch_cpu_idle", "fairbed_idle();"),
		hooked(schedulerFile, "hooks.h"),
		atStart(schedulerFile, "__cond_resched", "fairbed_kernel_turn();"),
	}},
	{name: "exact-clock", needs: "spinning", without: "reading the clock takes virtual time, so fast links are late", changes: []change{
		{"arch/um/include/linux/time-internal.h", `(define TIMER_(MULTIPLIER|MIN_DELTA))\s+\d+`, "$1 1"},
		{timeFile, `time_travel_update_time_rel\(TIMER_MULTIPLIER\)`, "(void)0"},
		{syscallFile, `um_udelay\(1\);`, ""},
	}},
	// Go's runtime sometimes waits for another thread in a loop that has no system call. No timer
	// can end that loop here, so the other thread must not lose the CPU in the middle of its work.
	{name: "run-to-sleep", needs: "spinning", without: "a Go program with several threads may stop advancing", changes: []change{
		atStart(schedulerFile, "wakeup_preempt", "if (rq->curr->mm && !rt_task(p)) return;"),
		{syscallFile, `\bschedule\(\);`, ""},
	}},
	{name: "vdso", needs: "exact-clock", without: "reading the clock is a system call, so runs are slower", changes: []change{
		hooked(vdsoFile, "vdso.h"),
		atStart(vdsoFile, "__vdso_clock_gettime", "if (fairbed_read_clock(clock, ts)) return 0;"),
		hooked(vdsoMapFile, "hooks.h"),
		{vdsoMapFile, `\bvma = _install_special_mapping\(`, "vma = ERR_PTR(fairbed_map_time(mm, um_vdso_addr)) ?: _install_special_mapping("},
		hooked(userspaceFile, "hooks.h"),
		{userspaceFile, `\bcurrent_mm_sync\(\);`, "fairbed_publish_time(); $0"},
	}},
	{name: SeededRandom, without: "a seed doesn't settle the guest's random source, so runs don't repeat", changes: []change{
		hooked(randomFile, "hooks.h"),
		atStart(randomFile, "extract_entropy", "fairbed_random(buf, len); return;"),
	}},
	{name: "fault-ahead", without: "programs start more slowly", changes: []change{
		hooked(trapFile, "hooks.h"),
		{trapFile, `while \(!pte_present\(\*pte\)\);`, "$0 fairbed_fault_ahead(vma, address);"},
	}},
	{name: "huge-pages", without: "large runs are slower", changes: []change{
		hooked(allocatorFile, "hooks.h"),
		atStart(allocatorFile, "post_alloc_hook", "fairbed_page_taken(page);"),
	}},
	{name: ZeroPayload, without: "runs are slower, and take more memory", changes: []change{
		hooked(packetFile, "hooks.h"),
		{packetFile, `\bvirtio_net_hdr_set_proto\(skb, &vnet_hdr\);`, "$0 fairbed_append_zeros(skb, &vnet_hdr);"},
	}},
	{name: "many-hosts", without: "runs with many hosts are slower", changes: []change{
		// The switch's namespace has an interface for each host, which is more than the hash table is made for.
		atStart("net/core/dev.c", "dev_get_by_index_rcu", "return xa_load(&net->dev_by_index, ifindex);"),
		// All namespaces share one table of routes, in which their loopback routes would collide.
		{"net/ipv4/fib_semantics.c", `\bval \^= fib_devindex_hashfn\(nh->fib_nh_oif\);`, "$0 val += net_hash_mix(fi->fib_net);"},
	}},
	{name: "memory-file", without: "the guest's memory needs room in /dev/shm", changes: []change{
		{"arch/um/os-Linux/mem.c", `= make_tempfile\(`, `= memfd_create("fairbed-guest", 0); if (fd < 0) fd $0`},
	}},
	{name: "exit-kill", without: "a guest that is killed may leave processes behind", changes: []change{
		{userspaceFile, `\bPTRACE_O_TRACESYSGOOD\b`, "($0 | PTRACE_O_EXITKILL)"},
	}},
	{name: "vector-registers", without: "runs are slower, and may fail on a CPU with AMX or AVX-512", changes: []change{
		hooked(userspaceFile, "hooks.h"),
		atStart(userspaceFile, "wait_stub_done", "fairbed_forget_vector_registers();"),
		// They are restored before a program goes on, so a page fault need not restore them too.
		{userspaceFile, `(get|put)_fp_registers\(pid, aux_fp_regs\)`, "0"},
		hooked(registersFile, "hooks.h"),
		atStart(registersFile, "save_fp_registers", "if (have_xstate_support) return fairbed_get_vector_registers(pid, fp_regs, FP_SIZE * sizeof(long));"),
		atStart(registersFile, "restore_fp_registers", "if (have_xstate_support) return fairbed_set_vector_registers(pid, fp_regs, FP_SIZE * sizeof(long));"),
		// A signal's frame must hold all of them, or its handler may change the AVX-512 registers.
		{signalFile, `struct _xstate fpstate;`, "$0 char fairbed_rest[HOST_FP_SIZE * sizeof(long) - sizeof(struct _xstate)];"},
		{signalFile, `sizeof\(struct _xstate\)\)`, "sizeof(regs->regs.fp))"},
	}},
}

// apply makes all of the edit's changes in a tree, or else none.
func (e edit) apply(tree *os.Root) error {
	changed := map[string][]byte{}
	for _, c := range e.changes {
		text, read := changed[c.file]
		if !read {
			var err error
			if text, err = tree.ReadFile(c.file); err != nil {
				return &mismatchError{fmt.Sprintf("the source has no readable %s", c.file)}
			}
		}
		pattern := regexp.MustCompile(c.pattern)
		if !pattern.Match(text) {
			return &mismatchError{fmt.Sprintf("nothing in %s matches %#q", c.file, c.pattern)}
		}
		changed[c.file] = pattern.ReplaceAll(text, []byte(c.text))
	}
	for file, text := range changed {
		if err := tree.WriteFile(file, text, 0o644); err != nil {
			return err
		}
	}
	return nil
}

// A mismatchError says that the source is not as an edit expects.
type mismatchError struct{ reason string }

func (e *mismatchError) Error() string { return e.reason }

// applyEdits makes the edits that fit a tree, and returns their names. It tells of each other one.
func applyEdits(tree *os.Root, edits []edit, warn func(string)) (applied []string, err error) {
	for _, e := range edits {
		if e.needs == "" || slices.Contains(applied, e.needs) {
			err = e.apply(tree)
		} else {
			err = &mismatchError{"it needs the edit " + e.needs}
		}
		_, mismatch := errors.AsType[*mismatchError](err)
		switch {
		case err == nil:
			applied = append(applied, e.name)
		case mismatch && e.without != "":
			warn(fmt.Sprintf("the edit %s does not apply: %v. Without it, %s", e.name, err, e.without))
		default:
			return nil, fmt.Errorf("making the edit %s: %w", e.name, err)
		}
	}
	return applied, nil
}
