package kernels

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strings"
)

// command prepares one of a build's programs. It gets nothing of the user's environment but
// PATH, so that no setting of make or of the compiler changes the kernel.
func (b *builder) command(ctx context.Context, folder, program string, arguments ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, arguments...)
	cmd.Dir = folder
	cmd.Env = []string{
		"PATH=" + os.Getenv("PATH"), "TMPDIR=" + b.work, "LC_ALL=C", "XZ_OPT=--threads=0",
		"KBUILD_BUILD_USER=fairbed", "KBUILD_BUILD_HOST=fairbed", "KBUILD_BUILD_TIMESTAMP=1970-01-01",
	}
	// If this process is killed, the next build waits until the last compiler has ended too.
	cmd.ExtraFiles = []*os.File{b.lock}
	endWithParent(cmd)
	return cmd
}

// run runs a program, and gives each line of its output to eachLine, which may be nil. An error
// has the last lines of its standard error.
func run(cmd *exec.Cmd, eachLine func(string)) error {
	const linesShown = 20
	// The signal at the parent's death is sent when the thread that started the program ends.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()

	var complaints strings.Builder
	cmd.Stderr = &complaints
	output, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	for lines := bufio.NewScanner(output); eachLine != nil && lines.Scan(); {
		eachLine(lines.Text())
	}
	_, _ = io.Copy(io.Discard, output) // Wait reports what matters
	if err := cmd.Wait(); err != nil {
		lines := strings.Split(strings.TrimSpace(complaints.String()), "\n")
		return fmt.Errorf("%s: %w:\n%s", cmd.Args[0], err, strings.Join(lines[max(0, len(lines)-linesShown):], "\n"))
	}
	return nil
}
