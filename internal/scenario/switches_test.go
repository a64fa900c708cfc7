package scenario

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/kernel"
)

// programmed is a back end whose options name files.
type programmed struct {
	Programs []string `opt:"programs,file"`
	Target   string   `opt:"target,path"`
}

func (programmed) Name() string          { return "programmed" }
func (programmed) Driver() device.Driver { return fifoOnly{} }

type fifoOnly struct{ device.Driver }

func (fifoOnly) Runs(queue string) bool                  { return queue == "fifo" }
func (fifoOnly) Check([]device.Link) (device.Fit, error) { return device.Fit{UserProgram: "mine"}, nil }

func loadProgrammed(path string) ([]Run, error) {
	f := New(Parts{Switches: []switches.BackEnd{programmed{}, kernel.Config{}}})
	if err := f.Read(path); err != nil {
		return nil, err
	}
	return plainRuns(f)
}

func TestABackEndsFilesFollowTheScenario(t *testing.T) {
	dir, kept := t.TempDir(), t.TempDir()
	require.NoError(t, os.Mkdir(filepath.Join(dir, "b"), 0o777))
	for name, text := range map[string]string{
		"s.yaml": "flows: reno\nqueue: fifo\nswitch: {name: programmed, programs: [x.json, b/x.json], target: t.yaml}", "x.json": "one", "b/x.json": "two",
	} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666))
	}
	runs, err := loadProgrammed(filepath.Join(dir, "s.yaml"))
	require.NoError(t, err)
	require.NoError(t, recordOf(t, runs[0]).Save(kept))
	assert.Equal(t, filepath.Join(dir, "x.json"), runs[0].Switch.(programmed).Programs[0], "saving changes no run")

	again, err := loadProgrammed(filepath.Join(kept, FileName))
	require.NoError(t, err)
	assert.Equal(t, []string{"mine", "mine"}, []string{runs[0].Name, again[0].Name})
	b := again[0].Switch.(programmed)
	assert.Equal(t, filepath.Join(dir, "t.yaml"), b.Target)
	for i, want := range []string{"one", "two"} {
		assert.Equal(t, filepath.Join(kept, switchFolder), filepath.Dir(b.Programs[i]))
		text, err := os.ReadFile(b.Programs[i])
		require.NoError(t, err)
		assert.Equal(t, want, string(text))
	}
}

func TestARefusedQueueNamesTheBackEndsThatHaveIt(t *testing.T) {
	path := filepath.Join(t.TempDir(), "s.yaml")
	require.NoError(t, os.WriteFile(path, []byte("flows: reno\nswitch: programmed\nqueue: codel"), 0o666))
	_, err := loadProgrammed(path)
	assert.ErrorContains(t, err, "s.yaml:2: switch programmed: link s1-s2: it can't run the queue codel; use the switch userspace or kernel")
}
