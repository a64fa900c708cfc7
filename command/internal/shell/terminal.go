package shell

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"golang.org/x/term"
)

const (
	prompt     = "fairbed> "
	maxHistory = 1000
)

// A terminal edits lines. It is raw only while a line is read.
type terminal struct {
	file   *os.File
	fd     int
	editor *term.Terminal

	// cooked is the mode in which the terminal was found.
	cooked *term.State
}

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// openTerminal returns nil unless r is a terminal. Complete gives the words that may end a line.
func openTerminal(r io.Reader, complete func(line string) (partial string, words []string)) *terminal {
	f, ok := r.(*os.File)
	if !ok {
		return nil
	}
	t := &terminal{file: f, fd: int(f.Fd())}
	var err error
	if t.cooked, err = term.GetState(t.fd); err != nil {
		return nil
	}
	// The prompt goes to the terminal itself, so that the output can be piped.
	screen := f
	if isTerminal(os.Stderr) {
		screen = os.Stderr
	}
	t.editor = term.NewTerminal(ctrlCFilter{screen, f}, prompt)
	t.editor.History = new(history)
	t.editor.AutoCompleteCallback = func(line string, at int, key rune) (string, int, bool) {
		if key != '\t' {
			return "", 0, false
		}
		partial, words := complete(line[:at])
		more := extension(partial, words)
		if more == "" && len(words) > 1 {
			t.list(words)
		}
		return line[:at] + more + line[at:], at + len(more), true
	}
	return t
}

func (t *terminal) list(words []string) {
	const maxShown = 100
	if len(words) > maxShown {
		words = append(words[:maxShown:maxShown], fmt.Sprintf("and %d more", len(words)-maxShown))
	}
	fmt.Fprintln(t.editor, strings.Join(words, "  "))
}

func (t *terminal) readLine() (string, error) {
	if width, height, err := term.GetSize(t.fd); err == nil && width > 0 {
		_ = t.editor.SetSize(width, height) // fails only if the screen can't be written
	}
	if _, err := term.MakeRaw(t.fd); err != nil {
		return "", fmt.Errorf("the terminal: %w", err)
	}
	defer t.restore()
	line, err := t.editor.ReadLine()
	switch {
	case errors.Is(err, term.ErrPasteIndicator):
		err = nil
	case errors.Is(err, io.EOF):
		t.editor.SetPrompt("")
		fmt.Fprintln(t.editor, prompt+"exit")
	}
	return line, err
}

// restore also undoes whatever a program has left the terminal in.
func (t *terminal) restore() {
	_ = term.Restore(t.fd, t.cooked) // fails if it has hung up, which the next read reports
}

// A ctrlCFilter makes Ctrl-C clear the line, which the editor would take for the end of its input.
type ctrlCFilter struct {
	io.Writer
	keys io.Reader
}

func (k ctrlCFilter) Read(p []byte) (int, error) {
	const ctrlC, toEndAndErase = 3, "\x05\x15"
	// One byte at a time leaves what is typed ahead to the command that it is meant for.
	n, err := k.keys.Read(p[:min(len(p), 1)])
	if n == 1 && p[0] == ctrlC {
		n = copy(p, toEndAndErase)
	}
	return n, err
}

// A history has the latest line first, and neither empty lines nor repeats.
type history []string

func (h *history) Add(line string) {
	if strings.TrimSpace(line) != "" && (len(*h) == 0 || (*h)[0] != line) {
		*h = slices.Insert((*h)[:min(len(*h), maxHistory-1)], 0, line)
	}
}

func (h *history) Len() int { return len(*h) }

func (h *history) At(i int) string { return (*h)[i] }

// A lineWriter passes on whole lines, as the prompt is drawn again after each write.
type lineWriter struct {
	w    io.Writer
	rest []byte
}

func (l *lineWriter) Write(p []byte) (_ int, err error) {
	const maxPending = 4096
	l.rest = append(l.rest, p...)
	if end := bytes.LastIndexByte(l.rest, '\n') + 1; end > 0 {
		_, err = l.w.Write(l.rest[:end])
		l.rest = slices.Delete(l.rest, 0, end)
	}
	if len(l.rest) > maxPending {
		l.flush()
	}
	return len(p), err
}

func (l *lineWriter) flush() {
	if len(l.rest) > 0 {
		_, _ = l.Write([]byte{'\n'}) // there is nowhere else to report a failure
	}
}
