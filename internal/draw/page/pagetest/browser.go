package pagetest

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"testing"
	"time"
)

// A Browser is a headless Chromium, spoken to in its DevTools protocol over two pipes.
type Browser struct {
	tb       testing.TB
	commands *os.File
	replies  *bufio.Reader
	lastID   int
	// events are those since the page began to load.
	events []message
}

// Start starts a browser that can reach no host, and that ends with the test. Without
// Chromium the test is skipped, or fails in CI.
func Start(tb testing.TB) *Browser {
	tb.Helper()
	program, err := exec.LookPath("chromium")
	if ci := os.Getenv("CI"); err != nil && (ci == "" || ci == "false" || ci == "0") {
		tb.Skip(err)
	}
	theirCommands, commands, err1 := os.Pipe()
	replies, theirReplies, err2 := os.Pipe()
	// Its helpers write to the profile for a moment after it has ended, which would fail tb.TempDir.
	profile, err3 := os.MkdirTemp("", "fairbed-chromium-") //nolint:usetesting // see above
	if err = errors.Join(err, err1, err2, err3); err != nil {
		tb.Fatal(err)
	}
	// Chromium's sandbox refuses root, as which the tests run. The pages are their own.
	cmd := exec.Command(program, "--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage", "--remote-debugging-pipe",
		"--disable-background-networking", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND", "--user-data-dir="+profile)
	cmd.ExtraFiles = []*os.File{theirCommands, theirReplies}
	err = errors.Join(cmd.Start(), theirCommands.Close(), theirReplies.Close())
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() {
		_ = commands.Close() // at which it ends
		stuck := time.AfterFunc(20*time.Second, func() { _ = cmd.Process.Kill() })
		_ = cmd.Wait()
		stuck.Stop()
		_ = replies.Close()
		_ = os.RemoveAll(profile)
	})
	_ = replies.SetReadDeadline(time.Now().Add(5 * time.Minute)) // only to say where a hang is
	return &Browser{tb: tb, commands: commands, replies: bufio.NewReader(replies)}
}

// A message is a command, its reply or an event, with the few fields that are used of any.
type message struct {
	ID      int    `json:"id,omitempty"`
	Session string `json:"sessionId,omitempty"`
	Method  string `json:"method,omitempty"`
	Params  fields `json:"params"`
	Result  fields `json:"result,omitzero"`
	Error   *struct {
		Message string `json:"message"`
	} `json:"error,omitempty"`
}

type fields struct {
	URL        string `json:"url,omitempty"`
	Target     string `json:"targetId,omitempty"`
	Session    string `json:"sessionId,omitempty"`
	Flatten    bool   `json:"flatten,omitempty"`
	Expression string `json:"expression,omitempty"`
	ErrorText  string `json:"errorText,omitempty"`

	Result    struct{ Value string }       `json:"result,omitzero"`
	Request   struct{ URL string }         `json:"request,omitzero"`
	Entry     struct{ Level, Text string } `json:"entry,omitzero"`
	Exception struct{ Text string }        `json:"exceptionDetails,omitzero"`
}

// call returns the result of a command.
func (b *Browser) call(session, method string, params fields) fields {
	b.tb.Helper()
	b.lastID++
	text, err := json.Marshal(message{ID: b.lastID, Session: session, Method: method, Params: params})
	if err == nil {
		_, err = b.commands.Write(append(text, 0))
	}
	if err != nil {
		b.tb.Fatalf("Chromium, %s: %v", method, err)
	}
	for {
		if m := b.next(); m.ID == b.lastID {
			return m.Result
		}
	}
}

// next returns the next message, and keeps it if it is an event.
func (b *Browser) next() (m message) {
	b.tb.Helper()
	text, err := b.replies.ReadBytes(0)
	if err == nil {
		err = json.Unmarshal(text[:len(text)-1], &m)
	}
	if err == nil && m.Error != nil {
		err = fmt.Errorf("command %d: %s", m.ID, m.Error.Message)
	}
	if err != nil {
		b.tb.Fatalf("Chromium: %v", err)
	}
	if m.Method != "" {
		b.events = append(b.events, m)
	}
	return m
}
