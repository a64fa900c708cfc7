package tofino

import (
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/dev/compat"
	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/switches/tofino/internal/login"
	"github.com/fairbed/fairbed/switches/tofino/internal/target"
	"github.com/fairbed/fairbed/units"
)

func TestFormat1TargetsAreReadWholeAndUseEveryKey(t *testing.T) {
	dir, err := filepath.Abs("../../api/format1/tofino")
	require.NoError(t, err)
	files, err := filepath.Glob(filepath.Join(dir, "*.yaml"))
	require.NoError(t, err)
	targets := map[string]*target.Target{}
	var read []reflect.Value
	for _, path := range files {
		_, err := driver{Target: path}.Check([]device.Link{testLink})
		require.NoError(t, err)
		one, err := target.Read(path)
		require.NoError(t, err)
		targets[filepath.Base(path)], read = one, append(read, reflect.ValueOf(one))
	}
	assert.Empty(t, compat.Unset(read...), "no target in %s has these keys; add one that does", dir)

	u := targets["uploaded.yaml"]
	assert.Equal(t, []login.Host{
		{User: "guest", Address: "gate.example.org:2022", Key: filepath.Join(dir, "gate-key"), KnownHosts: filepath.Join(dir, "gate-hosts")},
		{User: "lab", Address: "tofino.example.org:2222", Key: filepath.Join(dir, "key"), KnownHosts: filepath.Join(dir, "hosts")},
	}, u.Route())
	assert.Equal(t, []time.Duration{time.Minute, 10 * time.Minute}, []time.Duration{u.Patience, u.Timeout})
	assert.Equal(t,
		[]string{"/opt/sde", "/opt/installed", "tofino2", "mine", filepath.Join(dir, "mine"), "make", "./switchd", "listening", "go\n"},
		[]string{u.SDE, u.SDEInstall, u.Chip, u.Program, u.Source, u.Build, u.Start, u.Ready, u.Input})
	near := u.Near
	assert.Equal(t, target.Port{
		Origin: near.Origin, Panel: "1/2", Connector: 1, Channel: 2, Interface: "near0", Speed: 25 * units.Gbps, FEC: "rs", Negotiate: true,
	}, near)
	assert.Equal(t, "far0", u.Far.Interface)
	require.Len(t, u.Control, 2)
	assert.Equal(t, "print(\"tables\")\n", u.Control[0].Script)
	assert.Equal(t, target.Step{Origin: u.Control[1].Origin, Run: "./controller", Background: true}, u.Control[1])
	require.Len(t, u.Collect, 1)
	assert.Equal(t, "cat counts.txt", u.Collect[0].Run)
	assert.Equal(t, "~/mine", targets["installed.yaml"].Dir)
}
