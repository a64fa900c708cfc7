package bench

import (
	"context"
	_ "embed" // for the script
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
)

//go:embed mininet.py
var mininetScript string

func measureMininet(ctx context.Context, w Workload) (Sample, error) {
	python, missing := findMininet()
	if missing != "" {
		return Sample{Absent: true, Reasons: []string{missing}}, nil
	}
	cmd := exec.CommandContext(ctx, python[0], append(python[1:], "-c", mininetScript, strconv.Itoa(w.Hosts))...)
	cmd.Dir = "/" // Python imports from the working folder
	// With Unshareflags, Go also keeps the new namespace's mounts from spreading.
	cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET | syscall.CLONE_NEWPID, Unshareflags: syscall.CLONE_NEWNS}
	if os.Getuid() != 0 { // Mininet insists on user 0
		cmd.SysProcAttr.Cloneflags |= syscall.CLONE_NEWUSER
		cmd.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}}
		cmd.SysProcAttr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}}
	}
	output, err := outputOf(cmd)
	s := Sample{Valid: true}
	if err == nil {
		_, err = fmt.Sscan(string(output), &s.Setup)
	}
	if err != nil {
		return Sample{}, fmt.Errorf("running Mininet: %w", err)
	}
	return s, nil
}

// findMininet returns the Python that Mininet is installed for, which the first line of
// its command names, or else what is missing.
func findMininet() (python []string, missing string) {
	path, err := exec.LookPath("mn")
	if err != nil {
		return nil, "not installed"
	}
	if _, err := exec.LookPath("brctl"); err != nil {
		return nil, "brctl (bridge-utils) is not installed"
	}
	script, _ := os.ReadFile(path)
	line, _, _ := strings.Cut(string(script), "\n")
	if interpreter, ok := strings.CutPrefix(line, "#!"); ok && strings.Contains(line, "python") {
		return strings.Fields(interpreter), ""
	}
	return []string{"python3"}, ""
}
