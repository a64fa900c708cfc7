package guard

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"io/fs"
	"path"
	"strconv"
	"strings"
	"time"
)

// A Job is a script that was started.
type Job struct {
	Log
	guard *Guard
	done  chan struct{}
	// status is set before done is closed.
	status int
	// blank says that an empty line is held back, as the guard sends an empty line before the status.
	blank bool
}

// Launch starts a bash script. The name, of letters, digits and dashes, is given a number if
// it has been used. The script's input is the pipe $FAIRBED_TMP/NAME.in.
func (g *Guard) Launch(name, script string) (*Job, error) {
	job := &Job{guard: g, done: make(chan struct{})}
	g.mu.Lock()
	if g.jobs[name] != nil {
		name += "." + strconv.Itoa(len(g.jobs))
	}
	g.jobs[name] = job
	g.mu.Unlock()
	if err := g.Put(name+".sh", script); err != nil {
		return nil, err
	}
	return job, g.explain(g.sendLine("run " + name))
}

// Put writes a file in $FAIRBED_TMP.
func (g *Guard) Put(name, text string) error {
	return g.Upload(path.Join(g.dir, name), 0o644, strings.NewReader(text))
}

// Upload writes a file, and makes its folder.
func (g *Guard) Upload(to string, mode fs.FileMode, content io.Reader) error {
	err := g.files.MkdirAll(path.Dir(to))
	if err == nil {
		err = g.write(to, mode, content)
	}
	if err != nil {
		return g.explain(fmt.Errorf("writing %s on the switch: %w", to, err))
	}
	return nil
}

func (g *Guard) write(to string, mode fs.FileMode, content io.Reader) error {
	f, err := g.files.Create(to)
	if err != nil {
		return err
	}
	if _, err = f.ReadFrom(content); err == nil {
		err = f.Chmod(mode)
	}
	return cmp.Or(err, f.Close())
}

// explain puts the loss of the connection in place of an error that follows from it.
func (g *Guard) explain(err error) error {
	if err == nil {
		return nil
	}
	select {
	case <-g.done:
		return g.Err()
	case <-time.After(time.Second):
		return err
	}
}

func (j *Job) take(line string) {
	if status, ok := strings.CutPrefix(line, j.guard.dir+" ended "); ok && !j.Ended() {
		j.status, _ = strconv.Atoi(strings.TrimSpace(status)) // the guard prints a number
		j.blank = false
		close(j.done)
		return
	}
	if j.blank {
		j.add("\n")
	}
	j.blank = line == "\n"
	if !j.blank {
		j.add(line)
	}
}

// Done is closed when the script has ended.
func (j *Job) Done() <-chan struct{} { return j.done }

// Ended reports whether Done is closed.
func (j *Job) Ended() bool {
	select {
	case <-j.done:
		return true
	default:
		return false
	}
}

// Status is the exit status of a script that has ended.
func (j *Job) Status() int { return j.status }

// Wait returns an error, with the script's last output, unless it ends with status 0.
func (j *Job) Wait(ctx context.Context) error {
	select {
	case <-j.done:
	case <-j.guard.done:
		return j.guard.Err()
	case <-ctx.Done():
		return fmt.Errorf("%w%s", context.Cause(ctx), j.Tail())
	}
	if j.status != 0 {
		return fmt.Errorf("exit status %d%s", j.status, j.Tail())
	}
	return nil
}
