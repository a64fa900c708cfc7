//go:build !linux

package tcpcc

import (
	"fmt"
	"runtime"
)

type otherMachine struct{}

func newMachine() machine { return otherMachine{} }

func (otherMachine) offered() []string { return nil }

func (otherMachine) provide(string) error {
	return fmt.Errorf("it needs Linux, not %s", runtime.GOOS)
}

func (m otherMachine) prepare(label string, _ []byte) (preparedObject, error) {
	return nil, m.provide(label)
}
