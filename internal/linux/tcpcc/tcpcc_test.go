package tcpcc

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

// A fakeMachine has the algorithms in loaded, and lists those in broken too.
type fakeMachine struct {
	loaded, broken []string
	bpfErr         error
}

func (m fakeMachine) offered() []string { return slices.Concat(m.loaded, m.broken) }

func (m fakeMachine) provide(name string) error {
	if slices.Contains(m.loaded, name) {
		return nil
	}
	return errors.New("the kernel lacks it")
}

func (m fakeMachine) prepare(string, []byte) (preparedObject, error) {
	if m.bpfErr != nil {
		return nil, m.bpfErr
	}
	return fakeObject{}, nil
}

type fakeObject struct{}

func (fakeObject) register() (string, io.Closer, error) { return "", nil, errors.ErrUnsupported }
func (fakeObject) unknownHooks() []string               { return nil }
func (fakeObject) close()                               {}

const othersName = "fb_vega_0123abc"

func TestChoice(t *testing.T) {
	bare := fakeMachine{loaded: []string{"reno", othersName}}
	stock := fakeMachine{loaded: []string{"reno", "cubic", "vegas", "cdg"}, broken: []string{"nv"}}
	noBPF := fakeMachine{loaded: []string{"reno"}, bpfErr: errors.New("not permitted")}
	dir := t.TempDir()
	object := filepath.Join(dir, "mine.o")
	require.NoError(t, os.WriteFile(object, nil, 0o600))

	for name, c := range map[string]struct {
		machine machine
		request Request
		want    string
		wantErr string
	}{
		"the kernel's comes first":  {stock, Request{Name: "vegas"}, Kernel, ""},
		"BPF fills a gap":           {bare, Request{Name: "vegas"}, BPF, ""},
		"BPF on request":            {stock, Request{Name: "vegas", Implementation: BPF}, BPF, ""},
		"the kernel's other ones":   {stock, Request{Name: "cdg"}, Kernel, ""},
		"an object beats the name":  {stock, Request{Name: "cubic", Object: object}, BPF, ""},
		"an object has any name":    {bare, Request{Name: "my idea", Object: object}, BPF, ""},
		"no BPF for the kernel's":   {bare, Request{Name: "vegas", Implementation: Kernel}, "", "the kernel lacks it; or leave out implementation=kernel"},
		"no kernel's for BPF":       {stock, Request{Name: "cubic", Implementation: BPF}, "", "has no BPF version; leave out implementation=bpf"},
		"nothing in Cubic's place":  {bare, Request{Name: "cubic"}, "", `"cubic" has no BPF version, and the kernel lacks it`},
		"a module that won't load":  {stock, Request{Name: "nv"}, "", "the kernel lacks it"},
		"both reasons":              {noBPF, Request{Name: "bic"}, "", "the kernel lacks it. Nor can the BPF version run: not permitted"},
		"a misspelling":             {bare, Request{Name: "vegs"}, "", `no congestion control "vegs"; did you mean "vegas"? (fairbed list ccas)`},
		"a paper's spelling":        {bare, Request{Name: "NewReno"}, "", `did you mean "reno"?`},
		"another testbed's":         {bare, Request{Name: othersName}, "", "no congestion control"},
		"a path as a name":          {bare, Request{Name: "../bpf/vegas"}, "", "no congestion control"},
		"no name":                   {bare, Request{}, "", "has no name"},
		"no such implementation":    {bare, Request{Name: "reno", Implementation: "ebpf"}, "", "use kernel or bpf"},
		"an object is not a module": {bare, Request{Name: "x", Implementation: Kernel, Object: object}, "", "an object runs as BPF"},
		"a missing object":          {bare, Request{Name: "x", Object: object + "x"}, "", "mine.ox: file does not exist"},
		"a folder as an object":     {bare, Request{Name: "x", Object: dir}, "", "not a regular file"},
	} {
		t.Run(name, func(t *testing.T) {
			got, err := choose(c.machine, c.request)
			assert.Equal(t, c.want, got)
			if c.wantErr == "" {
				assert.NoError(t, err)
			} else {
				assert.ErrorContains(t, err, c.wantErr)
			}
		})
	}
}

func TestNamesAddTheKernelsButNotATestbeds(t *testing.T) {
	all := allNames(fakeMachine{loaded: []string{"nv", "reno", othersName, "cdg"}, broken: []string{"nv"}})
	assert.Equal(t, []string{"cdg", "nv"}, all[len(catalogue):])
}

func TestAnyLabelGivesANameThatFitsAndIsRecognised(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		name := newRegisteredName(rapid.String().Draw(t, "label"))
		assert.Regexp(t, kernelName, name)
		assert.False(t, isKernelName(name))
	})
}
