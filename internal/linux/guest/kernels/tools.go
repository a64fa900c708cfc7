package kernels

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
)

// tools are the programs that a build runs, each with its Debian package.
var tools = []struct{ program, debian string }{
	{"make", "make"}, {"gcc", "gcc"}, {"ld", "binutils"}, {"flex", "flex"}, {"bison", "bison"},
	{"bc", "bc"}, {"tar", "tar"}, {"xz", "xz-utils"},
}

// CheckTools returns an error that names each tool that a build lacks, and the command that installs them.
func CheckTools() error {
	var missing, packages []string
	for _, tool := range tools {
		if _, err := exec.LookPath(tool.program); err != nil {
			missing, packages = append(missing, tool.program), append(packages, tool.debian)
		}
	}
	// Without the library, gcc prints the bare name. Without gcc, the library is likely missing too.
	library, _ := exec.Command("gcc", "-print-file-name=libc.a").Output()
	if !filepath.IsAbs(string(library)) {
		missing, packages = append(missing, "the static C library"), append(packages, "libc6-dev")
	}
	if len(missing) == 0 {
		return nil
	}
	return fmt.Errorf("building the kernel needs %s; on Debian or Ubuntu: sudo apt install %s", strings.Join(missing, ", "), strings.Join(packages, " "))
}
