package files

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
)

// Replace writes a file so that nobody ever sees a part of it under its name.
func Replace(path string, write func(io.Writer) error) error {
	partial := fmt.Sprintf("%s.%d.partial", path, os.Getpid())
	_ = os.Remove(partial) // a leftover, or a link that would lead elsewhere
	f, err := CreateNew(partial)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(f)
	if err = write(w); err == nil {
		err = w.Flush()
	}
	if err = errors.Join(err, f.Close()); err == nil {
		err = os.Rename(partial, path)
	}
	if err != nil {
		_ = os.Remove(partial)
	}
	return err
}
