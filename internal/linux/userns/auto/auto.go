// Package auto moves the program that links it into a user namespace, if it needs one.
// It must import nothing else: see package userns.
package auto

import "github.com/fairbed/fairbed/internal/linux/userns"

func init() { userns.Move() }
