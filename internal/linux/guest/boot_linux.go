package guest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/fairbed/fairbed/units"
)

// boot runs a checked job, whose encoded form is the order.
func boot(ctx context.Context, j Job, order []byte) (int, error) {
	statusFile, err := memoryFile("fairbed-status", make([]byte, unsafe.Sizeof(status{})))
	if err != nil {
		return 0, err
	}
	defer statusFile.Close()
	page, err := unix.Mmap(int(statusFile.Fd()), 0, int(unsafe.Sizeof(status{})), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	if err != nil {
		return 0, fmt.Errorf("mapping the guest's status: %w", err)
	}
	defer func() { _ = unix.Munmap(page) }() // fails only for memory that isn't mapped
	shared := (*status)(unsafe.Pointer(&page[0]))

	jobFile, err := memoryFile("fairbed-job", order)
	if err != nil {
		return 0, err
	}
	defer jobFile.Close()
	streams, err := openStreams(j)
	if err != nil {
		return 0, err
	}

	var printed console
	cmd := kernelCommand(j)
	cmd.Stdout, cmd.Stderr = &printed, &printed
	cmd.ExtraFiles = append([]*os.File{statusFile, jobFile}, streams.files...) // in the order of link.h
	stall, err := supervise(ctx, cmd, shared, j.Patience)
	copyErr := streams.finish()
	if err != nil {
		return 0, fmt.Errorf("starting kernel %s: %w", j.Kernel.Name, err)
	}

	const longestOutcome = 1024
	outcome, err := io.ReadAll(io.NewSectionReader(jobFile, int64(len(order)), longestOutcome))
	if err != nil {
		return 0, fmt.Errorf("reading the guest's outcome: %w", err)
	}
	if len(outcome) > 0 {
		exit, err := decodeOutcome(string(outcome), j.Args[0])
		return exit, errors.Join(err, copyErr)
	}
	failure := &Failure{Cause: Stalled, Detail: stall, At: time.Duration(shared.now.Load()), Console: printed.end()}
	if stall == "" {
		failure.Cause, failure.Detail = printed.explain(cmd.ProcessState.String(), j.Memory)
	}
	return 0, failure
}

// memoryFile returns a file that has no name on any disk, and so can't be left behind.
func memoryFile(name string, contents []byte) (*os.File, error) {
	fd, err := unix.MemfdCreate(name, unix.MFD_CLOEXEC)
	if err != nil {
		return nil, fmt.Errorf("making a file in memory: %w", err)
	}
	f := os.NewFile(uintptr(fd), name)
	if _, err := f.WriteAt(contents, 0); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

func kernelCommand(j Job) *exec.Cmd {
	cmd := exec.Command(j.Kernel.Path,
		fmt.Sprintf("mem=%dK", j.Memory/units.KiB),
		"time-travel=inf-cpu",
		// A whole second, so that the date has the same phase in each run.
		fmt.Sprintf("time-travel-start=%d", time.Now().Truncate(time.Second).UnixNano()),
		"con=null", "noreboot",
		// With larger slabs, allocating a packet takes the slow path less often.
		"slab_min_order=3",
		// The kernel wants a folder for its process's number, which a kill would leave
		// behind. It does without if it can't write there.
		"uml_dir=/proc/self/fdinfo",
	)
	cmd.Env = []string{
		fmt.Sprintf("FAIRBED_SEED=%d", j.Seed),
		// The guest's processes are copies of the kernel's, and die if they inherit its restartable sequence.
		"GLIBC_TUNABLES=glibc.pthread.rseq=0",
	}
	cmd.Dir = "/"
	// With a session of its own, it gets no signal from the terminal.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Pdeathsig: syscall.SIGKILL}
	return cmd
}

// supervise runs the kernel to its end. It kills a kernel that stalls, and then says what it saw.
func supervise(ctx context.Context, cmd *exec.Cmd, shared *status, patience time.Duration) (stall string, err error) {
	started, ended := make(chan error), make(chan struct{})
	go func() {
		// The kernel inherits this thread's settings, and is killed when this thread ends.
		// The thread is never unlocked, so no other goroutine gets those settings.
		runtime.LockOSThread()
		defer close(ended)
		release := keepToOneCore()
		defer release()
		fixAddresses()
		err := cmd.Start()
		if err == nil {
			setLimits(cmd.Process.Pid)
		}
		started <- err
		_ = cmd.Wait() // the outcome says how it went
	}()
	if err := <-started; err != nil {
		return "", err
	}

	dog := watchdog{patience: patience}
	ticker := time.NewTicker(dog.interval())
	defer ticker.Stop()
	interrupt := ctx.Done()
	for stall == "" {
		select {
		case <-ended:
			return "", nil
		case <-interrupt:
			shared.signal.Store(uint64(syscall.SIGINT))
			interrupt = nil
		case <-ticker.C:
			stall = dog.look(shared)
		}
	}
	_ = cmd.Process.Kill() // fails only if it has just ended
	<-ended
	return stall, nil
}

// fixAddresses turns off the random placing of memory for the programs that this thread starts,
// since the kernel lays out the guest's memory by the address of its own heap. Some containers
// forbid that, and the guest works there all the same.
func fixAddresses() {
	const query, noRandomize = 0xffffffff, 0x0040000
	current, _, errno := unix.RawSyscall(unix.SYS_PERSONALITY, query, 0, 0)
	if errno == 0 {
		_, _, _ = unix.RawSyscall(unix.SYS_PERSONALITY, current|noRandomize, 0, 0)
	}
}

// setLimits lets the kernel open as many of the machine's files as the user may, and keeps a panic
// from dumping the guest's memory. The guest works without either.
func setLimits(pid int) {
	_ = unix.Prlimit(pid, unix.RLIMIT_CORE, &unix.Rlimit{}, nil)
	var files unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_NOFILE, &files) == nil {
		_ = unix.Prlimit(pid, unix.RLIMIT_NOFILE, &unix.Rlimit{Cur: files.Max, Max: files.Max}, nil)
	}
}
