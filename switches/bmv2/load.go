package bmv2

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"sync"

	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/switches/bmv2/internal/p4"
	"github.com/fairbed/fairbed/switches/bmv2/internal/program"
	"github.com/fairbed/fairbed/switches/bmv2/internal/tool"
	"github.com/fairbed/fairbed/units"
)

// The limits of users' files.
const (
	maxJSONSize    = 256 * units.MB
	maxEntriesSize = 64 * units.MB
)

// loaded is a program and, if Fairbed compiled it, what the compiler said.
type loaded struct {
	*program.Program
	compiler, warnings string
}

// programCache keeps loaded programs by the queue's name, or by the compiler and the digest of the
// source. A scenario is checked several times, and compiling takes seconds.
var programCache = struct {
	sync.Mutex
	programs map[string]loaded
}{programs: map[string]loaded{}}

func loadCached(key string, load func() (loaded, error)) (l loaded, err error) {
	programCache.Lock()
	defer programCache.Unlock()
	l, ok := programCache.programs[key]
	if !ok {
		if l, err = load(); err == nil {
			programCache.programs[key] = l
		}
	}
	return l, err
}

func builtIn(queue string) (*program.Program, error) {
	l, err := loadCached(queue, func() (l loaded, err error) {
		data, err := p4.JSON(queue)
		if err == nil {
			l.Program, err = program.Parse(queue, data)
		}
		return l, err
	})
	return l.Program, err
}

func (c Config) compiles() bool { return strings.EqualFold(filepath.Ext(c.Program), ".p4") }

// loadUserProgram loads the user's program and its entries.
func (c Config) loadUserProgram(ctx context.Context) (l loaded, entries []program.Entry, err error) {
	var text string
	switch {
	case c.compiles():
		l, err = c.compile(ctx)
	case strings.EqualFold(filepath.Ext(c.Program), ".json"):
		if text, err = files.ReadText(c.Program, maxJSONSize); err == nil {
			l.Program, err = program.Parse(c.Program, []byte(text))
		}
	default:
		err = fmt.Errorf("%s is neither a .p4 nor a .json file; for a built-in program, choose it as the queue", c.Program)
	}
	if err != nil {
		return l, nil, fmt.Errorf("program: %w", err)
	}
	if c.Entries == "" {
		return l, nil, nil
	}
	if text, err = files.ReadText(c.Entries, maxEntriesSize); err != nil {
		return l, nil, fmt.Errorf("entries: %w", err)
	}
	// The tutorials give each switch a runtime JSON, even if it has no entries.
	if entries, err = l.Entries(c.Entries, text); err == nil && len(entries) == 0 && !program.IsRuntimeJSON(text) {
		err = fmt.Errorf("entries: %s has no commands; give some, or leave entries out", c.Entries)
	}
	return l, entries, err
}

func (c Config) compile(ctx context.Context) (loaded, error) {
	sources, err := tool.ReadSources(c.Program)
	if err != nil {
		return loaded{}, err
	}
	image := c.CompilerImage
	if image == "" {
		if err := tool.Find(ctx, tool.Compiler, ""); err != nil {
			image = c.Image
			if image == "" {
				return loaded{}, fmt.Errorf("%s needs compiling, but %w; install p4c, name a Docker image that has it, "+
					"as in compiler_image=p4lang/p4c, or give the compiled .json", c.Program, err)
			}
		}
	}
	return loadCached(image+" "+sources.Digest(), func() (loaded, error) {
		compiled, err := tool.Compile(ctx, image, sources)
		if err != nil {
			return loaded{}, err
		}
		p, err := program.Parse(c.Program, compiled.JSON)
		return loaded{p, compiled.Version, compiled.Warnings}, err
	})
}
