// Package target reads the file that describes a Tofino switch, its program and its cables.
package target

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"time"
	"unicode"

	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/internal/base/options"
	"github.com/fairbed/fairbed/units"
)

const (
	format        = 1
	maxTargetSize = units.MB
	maxScriptSize = 16 * units.MB
)

// A Target has its defaults filled in, and its local paths absolute.
type Target struct {
	Format int `opt:"format"`
	Login
	Jump *Login `opt:"jump"`
	// Patience is the longest silence of the connection, and Timeout the longest step.
	Patience time.Duration `opt:"patience"`
	Timeout  time.Duration `opt:"timeout"`

	SDE        string `opt:"sde"`
	SDEInstall string `opt:"sde_install"`
	Chip       string `opt:"chip"`

	Program string `opt:"program"`
	// Source is a local folder to upload, and Dir is a folder on the switch. They exclude each other.
	Source string `opt:"source"`
	Dir    string `opt:"dir"`
	Build  string `opt:"build"`
	Start  string `opt:"start"`
	Ready  string `opt:"ready"`
	Input  string `opt:"input"`

	Near Port `opt:"near"`
	Far  Port `opt:"far"`
	// QueueCells caps the far port's queues within the buffer. One number is for every queue,
	// and several are for the first queues.
	QueueCells []int `opt:"queue_cells"`

	Control []Step `opt:"control"`
	Collect []Step `opt:"collect"`
}

// A Step is a shell command, or a script for bfrt_python.
type Step struct {
	Origin     options.Origin
	Run        string `opt:"run"`
	BFRT       string `opt:"bfrt"`
	Background bool   `opt:"background"`
	// Script is the text of the file BFRT.
	Script string
}

func (s Step) String() string {
	if s.BFRT != "" {
		return filepath.Base(s.BFRT)
	}
	return fmt.Sprintf("%.60q", strings.TrimSpace(s.Run))
}

// A Chip is a generation of Tofino.
type Chip struct {
	// Arch is the P4 architecture, and Node the root of its tables in bfrt_python.
	Arch, Node string
	// The packet buffer is divided into cells, of which a pool can have at most Cells.
	Cell  units.Size
	Cells int
	// Channels is the most that a connector has, and Queues the most that a port has.
	Channels, Queues int
}

// StoredFrame is a full frame with its checksum.
const StoredFrame = units.FullFrame + 4

// FrameCells returns the cells that a full frame takes.
func (c Chip) FrameCells() int { return int((StoredFrame + c.Cell - 1) / c.Cell) }

// Chips are known by the SDE's names for them.
var Chips = map[string]Chip{
	"tofino":  {"tna", "tf1", 80, 266_240, 4, 32},
	"tofino2": {"t2na", "tf2", 176, 350_000, 8, 128},
}

// Read reads a target and its scripts. It opens no connection, no key and no source file.
func Read(path string) (*Target, error) {
	text, err := files.ReadText(path, maxTargetSize)
	if err != nil {
		return nil, fmt.Errorf("reading the target: %w", err)
	}
	root, err := options.ReadYAML(path, text)
	if err != nil {
		return nil, err
	}
	if err := options.CheckFormat(path, root, format); err != nil {
		return nil, err
	}
	t := new(Target)
	if err := new(options.Codec).Decode(path, root, t); err != nil {
		return nil, err
	}
	dir, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	if err := t.resolve(dir); err != nil {
		return nil, err
	}
	return t, nil
}

// fault returns an error at a key's line or, if it wasn't given, at the line of its mapping.
func fault(o options.Origin, key, format string, args ...any) error {
	at, ok := o.Find(key)
	if !ok {
		at = o.Position
	}
	return at.Wrap(fmt.Errorf(key+": "+format, args...))
}

// Fault returns an error about one of the file's keys.
func (t *Target) Fault(key string, err error) error { return fault(t.Origin, key, "%w", err) }

func (t *Target) resolve(dir string) error {
	t.Patience, t.Timeout = cmp.Or(t.Patience, 30*time.Second), cmp.Or(t.Timeout, 30*time.Minute)
	t.Chip = strings.ToLower(cmp.Or(t.Chip, "tofino"))
	t.SDEInstall = cmp.Or(t.SDEInstall, strings.TrimRight(t.SDE, "/")+"/install")
	t.Source = local(dir, t.Source)
	if err := t.Login.resolve(dir, nil); err != nil {
		return err
	}
	if t.Jump != nil {
		if err := t.Jump.resolve(dir, &t.Login); err != nil {
			return err
		}
	}
	if err := t.check(); err != nil {
		return err
	}
	if err := t.resolvePorts(); err != nil {
		return err
	}
	if err := t.checkQueueCells(); err != nil {
		return err
	}
	for i := range t.Control {
		if err := t.Control[i].resolve(dir); err != nil {
			return err
		}
	}
	for i := range t.Collect {
		if t.Collect[i].Background {
			return fault(t.Collect[i].Origin, "background", "a step of collect is waited for; move it to control")
		}
		if err := t.Collect[i].resolve(dir); err != nil {
			return err
		}
	}
	return nil
}

func (t *Target) check() error {
	for _, f := range [][2]string{{"sde", t.SDE}, {"sde_install", t.SDEInstall}, {"dir", t.Dir}, {"build", t.Build}, {"start", t.Start}, {"input", t.Input}} {
		if strings.ContainsRune(f[1], 0) {
			return t.Fault(f[0], errors.New("a shell can't be given the character NUL; remove it"))
		}
	}
	_, known := Chips[t.Chip]
	switch {
	case t.SDE == "":
		return fault(t.Origin, "sde", "missing; give the SDE's folder on the switch, such as /opt/bf-sde-9.13.0")
	case !known:
		return fault(t.Origin, "chip", "no chip %.40q; %s", t.Chip, names.Suggest(fmt.Sprintf("%.40s", t.Chip), []string{"tofino", "tofino2"}))
	case t.Program == "":
		return fault(t.Origin, "program", "missing; give the P4 program's name")
	case names.Check(t.Program) != nil:
		return t.Fault("program", names.Check(t.Program))
	case strings.Contains(t.Program, "/") || strings.HasSuffix(t.Program, ".p4"):
		return fault(t.Origin, "program", "%q is a file; give its name without .p4, and its folder as source", t.Program)
	case t.Start == "" && strings.ContainsFunc(t.Program, func(r rune) bool { return r == ' ' || r > unicode.MaxASCII }):
		return fault(t.Origin, "program", "the SDE can't load %q; give the program a name in ASCII, with no space", t.Program)
	case t.Source != "" && t.Dir != "":
		return fault(t.Origin, "dir", "a source is uploaded to a folder of Fairbed's, and commands run there; give source or dir")
	case t.Source == "" && t.Build != "":
		return fault(t.Origin, "build", "there is no source to build; give its folder as source")
	case t.Patience < time.Second:
		return fault(t.Origin, "patience", "%v is too short; give 1s or more", t.Patience)
	case t.Timeout < 0:
		return fault(t.Origin, "timeout", "give more than zero")
	}
	return nil
}

func (t *Target) checkQueueCells() error {
	chip := Chips[t.Chip]
	if len(t.QueueCells) > chip.Queues {
		return fault(t.Origin, "queue_cells", "%d caps, and a port has at most %d queues; one number caps them all", len(t.QueueCells), chip.Queues)
	}
	for _, cells := range t.QueueCells {
		if cells < chip.FrameCells() || cells > chip.Cells {
			return fault(t.Origin, "queue_cells", "a cap of %d cells; give from %d, which is one full frame, to %d", cells, chip.FrameCells(), chip.Cells)
		}
	}
	return nil
}

func (s *Step) resolve(dir string) (err error) {
	switch {
	case (s.Run == "") == (s.BFRT == ""):
		return s.Origin.Wrap(errors.New("a step has one of run, a shell command, and bfrt, a script's file"))
	case strings.ContainsRune(s.Run, 0):
		return fault(s.Origin, "run", "a shell can't be given the character NUL; remove it")
	case s.Run != "":
		return nil
	case s.Background:
		return fault(s.Origin, "background", "bfrt_python runs one script at a time; start a controller that uses gRPC, with run")
	}
	s.BFRT = local(dir, s.BFRT)
	if s.Script, err = files.ReadText(s.BFRT, maxScriptSize); err != nil {
		return fault(s.Origin, "bfrt", "%w", err)
	}
	return nil
}
