//go:build !linux

package sched

import "time"

// ProcessCPU is not measured off Linux, where nothing runs.
func ProcessCPU() time.Duration { return 0 }

// ThreadCPU is not measured off Linux, where nothing runs.
func ThreadCPU() time.Duration { return 0 }

// Punctual does nothing off Linux.
func Punctual() (undo func()) { return func() {} }

// RealTime is false off Linux.
func RealTime() bool { return false }
