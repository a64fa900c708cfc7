//go:build !linux || !(amd64 || arm64)

package userns

func move() error { return ErrArchitecture }
