package guest

import (
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"

	"golang.org/x/sync/errgroup"
)

// streams has a file for each of a program's descriptors. A reader or a writer that isn't a file gets a pipe.
type streams struct {
	files []*os.File
	// opened has the files that are closed when the guest has ended.
	opened  []*os.File
	outputs errgroup.Group
}

func openStreams(j Job) (*streams, error) {
	s := new(streams)
	stdin, errIn := s.input(j.Stdin)
	stdout, errOut := s.output(j.Stdout)
	stderr, errErr := stdout, error(nil)
	if !sameWriter(j.Stdout, j.Stderr) {
		stderr, errErr = s.output(j.Stderr)
	}
	if err := errors.Join(errIn, errOut, errErr); err != nil {
		return nil, fmt.Errorf("opening the guest's streams: %w", errors.Join(err, s.finish()))
	}
	s.files = append([]*os.File{stdin, stdout, stderr}, j.ExtraFiles...)
	return s, nil
}

func sameWriter(a, b io.Writer) bool { return a != nil && reflect.ValueOf(a).Comparable() && a == b }

func (s *streams) keep(f *os.File, err error) (*os.File, error) {
	if err == nil {
		s.opened = append(s.opened, f)
	}
	return f, err
}

func (s *streams) input(r io.Reader) (*os.File, error) {
	switch r := r.(type) {
	case nil:
		return s.keep(os.Open(os.DevNull))
	case *os.File:
		return r, nil
	}
	guestEnd, ours, err := os.Pipe()
	if err == nil {
		// Nothing waits for this copy, since a program need not read its input to the end.
		go func() {
			defer ours.Close()
			_, _ = io.Copy(ours, r)
		}()
	}
	return s.keep(guestEnd, err)
}

func (s *streams) output(w io.Writer) (*os.File, error) {
	switch w := w.(type) {
	case nil:
		return s.keep(os.OpenFile(os.DevNull, os.O_WRONLY, 0))
	case *os.File:
		return w, nil
	}
	ours, guestEnd, err := os.Pipe()
	if err == nil {
		s.outputs.Go(func() error {
			defer ours.Close()
			_, err := io.Copy(w, ours)
			return err
		})
	}
	return s.keep(guestEnd, err)
}

// finish waits until all output is copied. The guest must have ended.
func (s *streams) finish() error {
	for _, f := range s.opened {
		f.Close()
	}
	return s.outputs.Wait()
}
