package tool

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
)

// Compiled is what the compiler made of a program.
type Compiled struct {
	JSON []byte
	// Version is the compiler's, and Warnings what it printed.
	Version, Warnings string
}

var versionNumber = regexp.MustCompile(`\d+\.\d+[\w.+-]*`)

func version(ctx context.Context, at place, program string) (string, error) {
	output, err := at.run(ctx, "", program, "--version")
	if err != nil {
		return "", failure(program+" doesn't run", err, output)
	}
	if number := versionNumber.FindString(output); number != "" {
		return number, nil
	}
	return strings.TrimSpace(output), nil
}

// Compile compiles P4-16 for simple_switch, in an image or, if that is empty, from PATH.
// The compiler gets copies of the sources, which are plain UTF-8 however they were saved.
func Compile(ctx context.Context, image string, s Sources) (c Compiled, err error) {
	at, err := open(ctx, image)
	if err != nil {
		return c, err
	}
	defer func() { err = errors.Join(err, at.close()) }()
	if c.Version, err = version(ctx, at, Compiler); err != nil {
		return c, err
	}
	dir, err := at.folder()
	if err != nil {
		return c, err
	}
	copyOf := func(path string) string { return filepath.Join(dir, "source", path[len(filepath.VolumeName(path)):]) }
	for path, text := range s.files {
		if err := at.write(ctx, copyOf(path), []byte(text)); err != nil {
			return c, fmt.Errorf("copying %s for the compiler: %w", path, err)
		}
	}
	// The compiler puts the main file's name into a shell command, so it gets a file with a
	// fixed name, which is beside the main file and includes it.
	name, beside := filepath.Base(s.main), filepath.Dir(copyOf(s.main))
	const first = "fairbed-first.p4"
	if strings.ContainsAny(name, "\"\n") || name == first {
		return c, fmt.Errorf("P4 can't include a file named %q; rename it", name)
	}
	if err := at.write(ctx, filepath.Join(beside, first), []byte(`#include "`+name+"\"\n")); err != nil {
		return c, err
	}
	output := filepath.Join(dir, "program.json")
	if c.Warnings, err = at.run(ctx, beside, Compiler, "--std", "p4-16", "-o", output, first); err != nil {
		// A compiler's first errors matter most.
		lines := strings.SplitAfter(c.Warnings, "\n")
		return c, fmt.Errorf("%s doesn't compile (%w):\n%s", s.main, err, strings.TrimSpace(strings.Join(lines[:min(len(lines), 60)], "")))
	}
	if c.JSON, err = at.read(ctx, output); err != nil {
		return c, failure(fmt.Sprintf("%s made no program of %s", Compiler, s.main), err, c.Warnings)
	}
	return c, nil
}
