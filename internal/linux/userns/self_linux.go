//go:build amd64 || arm64

package userns

import (
	"slices"
	"syscall"
)

const executable = "/proc/self/exe"

// self is the text of this process's files in /proc.
type self struct{ stat, status, cmdline, environ string }

func readSelf() (s self, err error) {
	for name, text := range map[string]*string{"stat": &s.stat, "status": &s.status, "cmdline": &s.cmdline, "environ": &s.environ} {
		if *text, err = readFile("/proc/self/" + name); err != nil {
			return s, err
		}
	}
	return s, nil
}

func (s self) traced() bool { return !slices.Contains(split(s.status, '\n'), "TracerPid:\t0") }

// isProgram reports whether the code at an address is the executable's own, and not a library's.
func (s self) isProgram(code uintptr) bool {
	fields := split(s.stat, ' ')
	name := len(fields) - 1
	for name > 0 && (fields[name] == "" || fields[name][len(fields[name])-1] != ')') {
		name--
	}
	const start, end = 24, 25 // counted from the program's name, which may have spaces
	return name+end < len(fields) && number(fields[name+start]) <= code && code < number(fields[name+end])
}

// path returns the executable's path if that still leads to it. The process is named after
// the path that it was started by, and would otherwise be "exe" to ps and top.
func path() string {
	buffer := make([]byte, syscall.PathMax)
	if n, err := syscall.Readlink(executable, buffer); err == nil {
		var running, named syscall.Stat_t
		path := string(buffer[:n])
		if syscall.Stat(executable, &running) == nil && syscall.Stat(path, &named) == nil && running.Dev == named.Dev && running.Ino == named.Ino {
			return path
		}
	}
	return executable
}

// The rest stands in for packages os, strings and strconv, which can't be imported here.

func readFile(path string) (string, error) {
	fd, err := syscall.Open(path, syscall.O_RDONLY|syscall.O_CLOEXEC, 0)
	if err != nil {
		return "", err
	}
	defer syscall.Close(fd)
	var text []byte
	for buffer := make([]byte, 4096); ; {
		n, err := syscall.Read(fd, buffer)
		if n <= 0 {
			return string(text), err
		}
		text = append(text, buffer[:n]...)
	}
}

// split returns the parts of text that each end in a terminator.
func split(text string, terminator byte) (parts []string) {
	start := 0
	for i := range len(text) {
		if text[i] == terminator {
			parts, start = append(parts, text[start:i]), i+1
		}
	}
	return parts
}

func number(digits string) (n uintptr) {
	for _, digit := range digits {
		n = 10*n + uintptr(digit-'0')
	}
	return n
}

func digits(n uint32) string {
	last := string(rune('0' + n%10))
	if n < 10 {
		return last
	}
	return digits(n/10) + last
}
