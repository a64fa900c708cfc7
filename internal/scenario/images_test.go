package scenario

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/base/options"
	"github.com/fairbed/fairbed/internal/linux/node"
)

// A paperImage is an image that no engine has.
type paperImage struct {
	Name string `opt:"name"`
	Port int    `opt:"port"`
}

func (i paperImage) Driver() node.Driver { return paperDriver{image: i} }

type paperDriver struct {
	node.Driver
	image paperImage
}

func (d paperDriver) Rebase(string) node.Image { return d.image }
func (d paperDriver) Serves() bool             { return d.image.Port != 0 }

func (d paperDriver) Check(context.Context) error {
	if d.image.Name == "absent" {
		return errors.New("no such image")
	}
	return nil
}

func runWithImages(path string) (Run, error) {
	f := New(Parts{Image: paperImage{}})
	if err := f.Read(path); err != nil {
		return Run{}, err
	}
	runs, err := plainRuns(f)
	if err != nil {
		return Run{}, err
	}
	return runs[0], nil
}

func fileOf(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "s.yaml")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o666))
	return path
}

const twoHosts = "topology:\n  name: graph\n  links: [{from: 'a,b', to: c, rate: 1Mbps, delay: 9ms}]\n  hosts:\n  - a,b\n"

func TestImagesReachTheirHostsAndAreWrittenAgain(t *testing.T) {
	web, x := paperImage{Name: "web:1", Port: 80}, paperImage{Name: "x"}
	for text, want := range map[string]map[string]hosts.Image{
		`flows: [reno, 'reno,n=2,to_image="web:1,port=80"', {cca: reno, from_image: x}]`:                    {"r2": web, "r3": web, "h4": x},
		"topology: {name: multibottleneck, rates: 1Mbps, pairs: [{to_image: x}]}\nflows: [reno, reno]":      {"r1": x},
		twoHosts + "  - {name: c, image: {name: 'web:1', port: 80}}\nflow: {cca: reno, from: 'a,b', to: c}": {"c": web},
		"flow: {cca: reno, client: 'true {port}', to_image: 'web:1,port=80'}":                               {"r1": web},
	} {
		r, err := runWithImages(fileOf(t, text))
		require.NoError(t, err, text)
		built, _, err := prepare(r)
		require.NoError(t, err)
		pinned := r
		pinned.Topology = built
		for _, r := range []Run{r, pinned} {
			dir := t.TempDir()
			require.NoError(t, recordOf(t, r).Save(dir))
			again, err := runWithImages(filepath.Join(dir, FileName))
			require.NoError(t, err, text)
			network, _, err := prepare(again)
			require.NoError(t, err)
			got := map[string]hosts.Image{}
			for _, n := range network.Nodes() {
				if n.Image != nil {
					got[n.Name] = n.Image
				}
			}
			assert.Equal(t, want, got, text)
		}
	}
}

func TestFaultsOfImages(t *testing.T) {
	for text, says := range map[string]string{
		"flows:\n- reno\n- reno,to_image=absent":                                         "s.yaml:3: host r2: no such image",
		"flow: {cca: reno, to_image: {name: x, prot: 80}}":                               `did you mean "port"?`,
		"flow: {cca: reno, client: 'true {port}', to_image: x}":                          "unless the server is an image's entrypoint",
		"flow: reno,n=501,to_image=x":                                                    "501 containers are over the limit",
		twoHosts + "  - c\nflow: {cca: reno, from: 'a,b', to: c, to_image: x}":           "s.yaml:7: flow reno-1: its hosts settle its images",
		twoHosts + "  - {name: c, image: absent}\nflow: {cca: reno, from: 'a,b', to: c}": "s.yaml:6: host c: no such image",
	} {
		_, err := runWithImages(fileOf(t, text))
		assert.ErrorContains(t, err, says)
	}
}

func TestAFlowWithAnImageIsFormattedAsASpec(t *testing.T) {
	spec, err := options.Format(hosts.Flow{CCA: "reno", ToImage: paperImage{Name: "x", Port: 1}})
	require.NoError(t, err)
	assert.Equal(t, `cca=reno,to_image="name=x,port=1"`, spec)
}
