package docker

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"fmt"
)

// The holder is a container's first process. It reads its standard input, which is a
// connection from this process, and exits when that closes. However this process
// ends, the kernel then kills the rest of the container, and the engine removes it.
//
// An image may have no suitable program, not even a shell, so the holder is
// copied in. It is three system calls:
//
//	rt_sigaction(SIGCHLD, &{SIG_IGN}, NULL, 8) // so that orphans leave no zombies
//	read(0, buffer, 1)
//	exit(0)
var (
	holderAMD64 = []byte{
		0x6a, 0, 0x6a, 0, 0x6a, 0, 0x6a, 1, // push 0, 0, 0, SIG_IGN
		0x48, 0x89, 0xe6, // mov rsi, rsp
		0xbf, 17, 0, 0, 0, // mov edi, SIGCHLD
		0x31, 0xd2, // xor edx, edx
		0x41, 0xba, 8, 0, 0, 0, // mov r10d, 8
		0xb8, 13, 0, 0, 0, 0x0f, 0x05, // mov eax, rt_sigaction; syscall
		0x31, 0xff, // xor edi, edi
		0xff, 0xc2, // inc edx
		0x31, 0xc0, 0x0f, 0x05, // xor eax, eax (read); syscall
		0xb8, 60, 0, 0, 0, 0x0f, 0x05, // mov eax, exit; syscall
	}
	holderARM64 = []uint32{
		0xd2800020,             // mov x0, SIG_IGN
		0xa9bf7fff,             // stp xzr, xzr, [sp, -16]!
		0xa9bf7fe0,             // stp x0, xzr, [sp, -16]!
		0x910003e1,             // mov x1, sp
		0xd2800220,             // mov x0, SIGCHLD
		0xd2800002,             // mov x2, 0
		0xd2800103,             // mov x3, 8
		0xd28010c8, 0xd4000001, // mov x8, rt_sigaction; svc 0
		0xd2800000,             // mov x0, 0
		0xd2800022,             // mov x2, 1
		0xd28007e8, 0xd4000001, // mov x8, read; svc 0
		0xd2800000,             // mov x0, 0
		0xd2800ba8, 0xd4000001, // mov x8, exit; svc 0
	}
)

// holder returns the holder as an executable file for an architecture, named as in Go.
func holder(arch string) ([]byte, error) {
	machine, code := elf.EM_X86_64, holderAMD64
	switch arch {
	case "amd64":
	case "arm64":
		machine = elf.EM_AARCH64
		code, _ = binary.Append(nil, binary.LittleEndian, holderARM64) // fails only for types of no fixed size
	default:
		return nil, fmt.Errorf("containers run on amd64 and arm64, and the Docker engine is on %s", arch)
	}
	// One segment maps the whole file: the header, the segment's own entry and the code.
	const base, headerSize, entrySize = 0x400000, 64, 56
	size := uint64(headerSize + entrySize + len(code))
	header := elf.Header64{
		Ident: [elf.EI_NIDENT]byte{0x7f, 'E', 'L', 'F', byte(elf.ELFCLASS64), byte(elf.ELFDATA2LSB), byte(elf.EV_CURRENT)},
		Type:  uint16(elf.ET_EXEC), Machine: uint16(machine), Version: uint32(elf.EV_CURRENT),
		Entry: base + headerSize + entrySize, Phoff: headerSize, Ehsize: headerSize, Phentsize: entrySize, Phnum: 1,
	}
	segment := elf.Prog64{
		Type: uint32(elf.PT_LOAD), Flags: uint32(elf.PF_R | elf.PF_X),
		Vaddr: base, Paddr: base, Filesz: size, Memsz: size, Align: 1 << 16,
	}
	var file bytes.Buffer
	err := binary.Write(&file, binary.LittleEndian, struct {
		Header  elf.Header64
		Segment elf.Prog64
	}{header, segment})
	return append(file.Bytes(), code...), err
}
