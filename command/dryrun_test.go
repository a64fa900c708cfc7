package command

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestDryRunNeedsNoKeyAndWritesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	target := filepath.Join(t.TempDir(), "t.yaml")
	require.NoError(t, os.WriteFile(target, []byte(`{host: tofino.example.org, user: lab, key: absent, known_hosts: absent,
sde: /opt/sde, program: mine, control: [{run: ./rules.py}],
near: {port: 1/0, interface: absent0, speed: 10G}, far: {port: 3/0, interface: absent1, speed: 10G}}`), 0o600))
	args := []string{"run", "--flow", "reno", "--rate", "100Mbps", "--repeat", "2", "--switch", "tofino,target=" + target}

	status, stdout, stderr := call(t.Context(), append(args, "--dry-run")...)
	require.Equal(t, exitValid, status, stderr)
	for _, want := range []string{"lab@tofino.example.org:22", `"$SDE/run_switchd.sh" -p`, "bring_up(seconds=60)", "kbps=101585", "./rules.py", "the same again"} {
		var found bool
		_, stdout, found = strings.Cut(stdout, want)
		require.True(t, found, "%q is missing or out of order", want)
	}

	status, _, stderr = call(t.Context(), args...)
	assert.Equal(t, exitBadInput, status)
	assert.Contains(t, stderr, "reading the known hosts")
	status, _, _ = call(t.Context(), append(args, "--dry-run", "--json")...)
	assert.Equal(t, exitBadInput, status)
	written, err := os.ReadDir(".")
	require.NoError(t, err)
	assert.Empty(t, written)
}

func TestEveryTofinoExamplePassesTheDryRunsThatItGives(t *testing.T) {
	t.Chdir("..")
	examples, err := filepath.Glob("examples/tofino/*.yaml")
	require.NoError(t, err)
	require.NotEmpty(t, examples)
	var printed strings.Builder
	for _, path := range examples {
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		commands := regexp.MustCompile(`(?m)^# +fairbed (run .*--dry-run)$`).FindAllStringSubmatch(string(text), -1)
		assert.NotEmpty(t, commands, path)
		for _, command := range commands {
			status, stdout, stderr := call(t.Context(), strings.Fields(command[1])...)
			assert.Equal(t, exitValid, status, "%s: %s", command[1], stderr)
			printed.WriteString(stdout)
		}
	}
	// Cebinae's 25 Gbit/s, and Santa's pool and caps.
	for _, want := range []string{"shape(kbps=25396301,", "cells=17499, first=[2625, 2625, 2625, 2625, 2625])"} {
		assert.True(t, strings.Contains(printed.String(), want), want)
	}
}
