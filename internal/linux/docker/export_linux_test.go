package docker

import (
	"context"
	"crypto/rand"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// Leave makes a container that is never started, as does an owner that dies at the wrong
// moment, and returns its name. edit may change its labels.
func (e *Engine) Leave(t *testing.T, image Image, edit func(labels map[string]string)) string {
	c := &Container{engine: e, name: "fairbed-" + strings.ToLower(rand.Text())}
	config, host := c.configure(Spec{Image: image})
	edit(config.Labels)
	_, err := e.api.ContainerCreate(t.Context(), config, host, nil, nil, c.name)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, e.remove(context.WithoutCancel(t.Context()), c.name)) })
	return c.name
}

// Exists reports whether the engine has a container.
func (e *Engine) Exists(t *testing.T, name string) bool {
	_, err := e.api.ContainerInspect(t.Context(), name)
	return err == nil
}

// Signal signals a number that may have gone to any process or group.
var Signal = (*Container).signal

// CleanAmong is Clean for some containers, so that a test touches only its own.
var CleanAmong = (*Engine).clean
