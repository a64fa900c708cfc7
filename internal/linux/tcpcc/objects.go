package tcpcc

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
)

//go:generate go run ./compile bpf

//go:embed bpf/*.o
var objects embed.FS

func embeddedObject(name string) ([]byte, bool) {
	object, err := objects.ReadFile("bpf/" + name + ".o")
	return object, err == nil
}

// maxObjectSize leaves room for an object with the debug information of a whole vmlinux.h.
const maxObjectSize = 64 << 20

func readObject(path string) ([]byte, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fs.ErrNotExist
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, errors.New("not a regular file")
	case info.Size() > maxObjectSize:
		return nil, fmt.Errorf("larger than %d MiB, so hardly a BPF object", maxObjectSize>>20)
	}
	return os.ReadFile(path)
}
