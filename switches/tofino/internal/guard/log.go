package guard

import (
	"strings"
	"sync"
	"unicode"
)

const (
	// maxLogSize bounds the memory that a program with much output takes.
	maxLogSize = 16 << 20
	tailLines  = 30
)

// A Log is a program's output or, if that grows past 16 MiB, the end of it.
type Log struct {
	mu   sync.Mutex
	text []byte
}

func (l *Log) Write(p []byte) (int, error) {
	l.add(string(p))
	return len(p), nil
}

func (l *Log) add(text string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.text = append(l.text, text...)
	if len(l.text) > maxLogSize {
		l.text = append([]byte("[earlier output was left out]\n"), l.text[len(l.text)-maxLogSize/2:]...)
	}
}

func (l *Log) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return string(l.text)
}

// Tail returns the last lines as the end of an error, without control characters.
func (l *Log) Tail() string {
	text := strings.TrimSpace(l.String())
	if text == "" {
		return ""
	}
	lines := strings.Split(text, "\n")
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return -1
		}
		return r
	}, ":\n  "+strings.Join(lines[max(0, len(lines)-tailLines):], "\n  "))
}
