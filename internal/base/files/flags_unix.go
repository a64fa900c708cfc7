//go:build unix

package files

import "syscall"

const onlyFolder = syscall.O_DIRECTORY | syscall.O_NOFOLLOW
