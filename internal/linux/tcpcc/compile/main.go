// Command compile builds each C file of a folder into a BPF object beside it.
//
//	compile [-check] DIR
//
// The same sources and major version of clang give the same bytes anywhere. With
// -check it writes nothing, and fails if an object is not what its source gives.
package main

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// The committed objects come from this version of LLVM.
const clang, strip = "clang-14", "llvm-strip-14"

func main() {
	check := flag.Bool("check", false, "compare the objects with their sources, and write nothing")
	flag.Parse()
	if flag.NArg() != 1 {
		fmt.Fprintln(os.Stderr, "usage: compile [-check] DIR")
		os.Exit(2)
	}
	if err := run(flag.Arg(0), *check); err != nil {
		fmt.Fprintln(os.Stderr, "compile:", err)
		os.Exit(1)
	}
}

func run(dir string, check bool) error {
	sources, err := filepath.Glob(filepath.Join(dir, "*.c"))
	if err != nil {
		return err
	}
	if len(sources) == 0 {
		return fmt.Errorf("no C files in %s", dir)
	}
	var stale []error
	for _, source := range sources {
		object, err := compile(source)
		if err != nil {
			return err
		}
		if !check {
			if err := os.WriteFile(objectPath(source), object, 0o644); err != nil {
				return err
			}
		} else if old, err := os.ReadFile(objectPath(source)); err != nil || !bytes.Equal(old, object) {
			stale = append(stale, fmt.Errorf("%s is not what its source gives; run go generate", objectPath(source)))
		}
	}
	return errors.Join(stale...)
}

func objectPath(source string) string { return strings.TrimSuffix(source, ".c") + ".o" }

func compile(source string) ([]byte, error) {
	sum, err := digest(source)
	if err != nil {
		return nil, err
	}
	// -g gives the BTF that CO-RE needs. It names files, so paths stay relative.
	cc := exec.Command(clang, "-target", "bpfel", "-mcpu=v2", "-O2", "-g", "-fdebug-compilation-dir=.",
		"-nostdinc", "-Wall", "-Wextra", "-Werror", `-DSOURCE_DIGEST="`+sum+`"`, "-c", filepath.Base(source), "-o", "-")
	cc.Dir = filepath.Dir(source)
	object, err := output(cc)
	if err != nil {
		return nil, err
	}
	// DWARF goes, and with it the compiler's exact version; BTF stays.
	dropDWARF := exec.Command(strip, "--strip-debug", "-", "-o", "-")
	dropDWARF.Stdin = bytes.NewReader(object)
	return output(dropDWARF)
}

func output(cmd *exec.Cmd) ([]byte, error) {
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if errors.Is(err, exec.ErrNotFound) {
		return nil, fmt.Errorf("%w; install the packages clang-14 and llvm-14", err)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", cmd.Args[0], err)
	}
	return out, nil
}

// digest identifies a source together with the headers beside it.
func digest(source string) (string, error) {
	headers, err := filepath.Glob(filepath.Join(filepath.Dir(source), "*.h"))
	if err != nil {
		return "", err
	}
	sum := sha256.New()
	for _, path := range append(headers, source) {
		text, err := os.ReadFile(path)
		if err != nil {
			return "", err
		}
		sum.Write(text)
	}
	return fmt.Sprintf("%x", sum.Sum(nil)), nil
}
