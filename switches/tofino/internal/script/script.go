// Package script writes all that is run on a Tofino switch. It connects to nothing, so a
// dry run prints the same text that a real run sends.
package script

import (
	"cmp"
	"crypto/sha256"
	_ "embed" // for the common files
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/switches/tofino/internal/target"
	"github.com/fairbed/fairbed/units"
)

var (
	//go:embed common.sh
	commonShell string
	//go:embed common.py
	commonPython string
)

// linkWait is how long a port gets to come up. Training a copper cable takes some seconds.
const linkWait = time.Minute

// A Script is a file's text, or a job for bash.
type Script struct {
	Name string
	// Purpose says what it does, for errors and dry runs.
	Purpose    string
	Text       string
	Background bool
}

// A Sequence has the scripts for one link, in the order of their use.
type Sequence struct {
	Target  *target.Target
	Shaping Shaping
	Files   []target.File
	// Digest is the hash of Files.
	Digest string

	// Common are files that the other scripts expect in $FAIRBED_TMP.
	Common []Script
	// Vacant answers only if the switch is in use, and Version answers with the SDE's version.
	Vacant, Version Script
	// Stale answers with the folder to upload to, unless the last build still holds.
	Stale, Build Script
	Start, Ready Script
	// Ports answers with whether each port is up.
	Ports, Shape Script
	Control      []Script
	State, Input Script
	Collect      []Script
}

// Answer returns the answer in a job's output, or "" if it gave none.
func Answer(output string) string {
	const mark = "\nfairbed-answer "
	i := strings.LastIndex("\n"+output, mark)
	if i < 0 {
		return ""
	}
	answer, _, _ := strings.Cut(output[i+len(mark)-1:], "\n")
	return answer
}

// New reads the target's source, and writes the scripts.
func New(t *target.Target, link device.Link) (p *Sequence, err error) {
	p = &Sequence{Target: t}
	if p.Shaping, err = ShapingOf(t, link.Link); err != nil {
		return nil, err
	}
	if p.Files, err = t.Files(); err != nil {
		return nil, err
	}
	if p.Digest, err = target.Digest(p.Files); err != nil {
		return nil, t.Fault("source", err)
	}
	p.Common = []Script{
		{Name: "common.sh", Text: shellFacts(t, link) + commonShell},
		{Name: "common.py", Text: pythonFacts(t, link) + commonPython},
	}
	p.Vacant = job("vacant", "looking for other users", "in_use || true")
	p.Version = job("version", "finding the SDE", `ls "$SDE/run_bfshell.sh" "$SDE_INSTALL/bin" >/dev/null || exit
answer "$(head -n 1 "$SDE_INSTALL/share/VERSION" 2>/dev/null || basename "$SDE")"`)
	p.program()
	p.Ready = job("ready", "waiting until the switch is ready", "until ready; do sleep 0.1; done")
	p.Ports = job("ports", "bringing the ports up", bfrt(fmt.Sprintf("bring_up(seconds=%g)", min(linkWait, t.Timeout/2).Seconds())))
	p.Shape = job("shape", "shaping the far port", bfrt(p.Shaping.call()))
	p.State = job("state", "reading the shaping and the counters", bfrt("state()"))
	p.Input = job("input", "typing the input", fmt.Sprintf(`printf %%s %s >"$FAIRBED_TMP/%s.in"`, shell(t.Input), p.Start.Name))
	p.Control, p.Collect = steps("control", t.Control), steps("collect", t.Collect)
	return p, nil
}

// program writes the scripts that build and start the program.
func (p *Sequence) program() {
	t := p.Target
	start := `"$SDE/run_switchd.sh" -p "$FAIRBED_PROGRAM"`
	if t.Chip != "tofino" {
		start += ` --arch "$FAIRBED_CHIP"`
	}
	build := t.Build
	if t.Source != "" && build == "" {
		// Nothing is installed, so the SDE can be read-only, and nobody's program is replaced.
		// Without the variable, the open SDE's compiler makes no binary. Other versions have no flag for it.
		build = fmt.Sprintf(`ENABLE_BF_ASM=1 bf-p4c --std p4-16 --target "$FAIRBED_CHIP" --arch %s -o "$PWD/fairbed-build" --bf-rt-schema "$PWD/fairbed-build/bf-rt.json" "./$FAIRBED_PROGRAM.p4"`,
			target.Chips[t.Chip].Arch)
		start += ` -c "fairbed-build/$FAIRBED_PROGRAM.conf"`
	}
	p.Stale = job("stale", "comparing the source with the last build's", fmt.Sprintf(`[ "$(cat "$FAIRBED_DIR.built" 2>/dev/null)" != "$(stamp %s)" ] || [ ! -d "$FAIRBED_DIR" ] || exit 0
rm -f "$FAIRBED_DIR.built" && { rm -rf "$FAIRBED_DIR" || sudo -n rm -rf "$FAIRBED_DIR"; } && mkdir -p "$FAIRBED_DIR" && answer "$FAIRBED_DIR"`, p.Digest))
	p.Build = job("build", "building "+t.Program, command(build)+fmt.Sprintf(` && stamp %s >"$FAIRBED_DIR.built"`, p.Digest))
	p.Start = job("switch", "the switch's program", command(cmp.Or(t.Start, start)))
}

// workDir returns the folder that commands run in. Each way to build a source has its own folder.
func workDir(t *target.Target) string {
	if t.Source == "" {
		return t.Dir
	}
	way := sha256.Sum256(fmt.Appendf(nil, "%q", []string{t.Source, t.Program, t.Build, t.SDE, t.SDEInstall, t.Chip}))
	return fmt.Sprintf(".cache/fairbed/tofino/%x%s", way[:6], strings.TrimPrefix(names.File(0, t.Program), "0"))
}

func steps(kind string, list []target.Step) (scripts []Script) {
	for i, step := range list {
		text := command(step.Run)
		if step.BFRT != "" {
			call := "user_script(" + python(filepath.Base(step.BFRT)) + `, ""`
			for line := range strings.Lines(step.Script) {
				call += "\n    " + python(line)
			}
			text = bfrt(call + ")")
		}
		s := job(fmt.Sprintf("%s-%d", kind, i+1), fmt.Sprintf("%s step %d, %v", kind, i+1, step), text)
		s.Background = step.Background
		scripts = append(scripts, s)
	}
	return scripts
}

func job(name, purpose, text string) Script {
	return Script{Name: name, Purpose: purpose, Text: ". \"$FAIRBED_TMP/common.sh\"\n" + text + "\n"}
}

// command runs a user's lines in a shell of their own, which stops at the first that fails.
func command(lines string) string { return `cd "$FAIRBED_DIR" && bash -e -c ` + shell(lines) }

func bfrt(call string) string { return "bfrt <<'END'\n" + call + "\nEND" }

func shellFacts(t *target.Target, link device.Link) string {
	var b strings.Builder
	export := func(name, word string) { fmt.Fprintf(&b, "export %s=%s\n", name, word) }
	export("SDE", remotePath(t.SDE))
	export("SDE_INSTALL", remotePath(t.SDEInstall))
	export("FAIRBED_DIR", remotePath(workDir(t)))
	export("FAIRBED_PROGRAM", shell(t.Program))
	export("FAIRBED_CHIP", shell(t.Chip))
	export("FAIRBED_RATE_BPS", fmt.Sprintf("%.0f", float64(link.Rate)))
	export("FAIRBED_BUFFER_BYTES", strconv.FormatInt(int64(link.Buffer), 10))
	for i, side := range []string{"NEAR", "FAR"} {
		var addrs []string
		for _, h := range link.Hosts[i] {
			addrs = append(addrs, h.Addr.String())
		}
		export("FAIRBED_"+side+"_HOSTS", shell(strings.Join(addrs, " ")))
	}
	return b.String() + "\n"
}

func pythonFacts(t *target.Target, link device.Link) string {
	var b strings.Builder
	fmt.Fprintf(&b, "NODE = %s\nPORTS = [\n", python(target.Chips[t.Chip].Node))
	for _, p := range t.Ports() {
		negotiation := "PM_AN_FORCE_DISABLE"
		if p.Negotiate {
			negotiation = "PM_AN_FORCE_ENABLE"
		}
		fmt.Fprintf(&b, "    dict(connector=%d, channel=%d, speed=\"BF_SPEED_%.0fG\", fec=%s, autoneg=%s),\n",
			p.Connector, p.Channel, float64(p.Speed/units.Gbps), python(target.FECs[p.FEC]), python(negotiation))
	}
	fmt.Fprintf(&b, "]\nFACTS = dict(program=%s, rate_bps=%.0f, buffer_bytes=%d,\n", python(t.Program), float64(link.Rate), int64(link.Buffer))
	for i, side := range []string{"near", "far"} {
		fmt.Fprintf(&b, "    %s_hosts=[\n", side)
		for _, h := range link.Hosts[i] {
			fmt.Fprintf(&b, "        dict(name=%s, ip=%s, mac=%s),\n", python(h.Name), python(h.Addr.String()), python(h.MAC.String()))
		}
		b.WriteString("    ],\n")
	}
	return b.String() + ")\n\n"
}

// shell returns text as one word of a shell.
func shell(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

// remotePath returns a word for a path on the switch. A relative path starts at home.
func remotePath(path string) string {
	if strings.HasPrefix(path, "/") {
		return shell(path)
	}
	if path == "~" {
		path = ""
	}
	return `"$HOME"/` + shell(strings.TrimPrefix(path, "~/"))
}

// python returns a literal of Python 3 for text in UTF-8. It is ASCII on one line, so
// neither a locale nor a here-document can change it.
func python(text string) string { return strconv.QuoteToASCII(text) }
