package docker

import (
	"bytes"
	"context"
	"os/exec"
)

// Run runs a program, with no shell, and returns its standard output and standard
// error together, also when it fails.
func (c *Container) Run(ctx context.Context, program string, args ...string) ([]byte, error) {
	var output bytes.Buffer
	p, err := c.Start(ctx, &exec.Cmd{Args: append([]string{program}, args...), Stdout: &output, Stderr: &output})
	if err != nil {
		return nil, err
	}
	err = p.Wait()
	return output.Bytes(), err
}
