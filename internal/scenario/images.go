package scenario

import (
	"path/filepath"
	"slices"

	"github.com/fairbed/fairbed/hosts"
)

// A host of a graph is written as its name, or as a mapping if it has an image.
type host struct {
	Name  string      `opt:"name"`
	Image hosts.Image `opt:"image"`
}

func (h *host) UnmarshalText(text []byte) error {
	h.Name = string(text)
	return nil
}

func (h host) MarshalText() ([]byte, error) { return []byte(h.Name), nil }

// Long implements [options.Shorthand].
func (h host) Long() bool { return h.Image != nil }

// rebaseImages makes the paths of f's images independent of the working directory.
func (f *File) rebaseImages(dir string) {
	if absolute, err := filepath.Abs(dir); err == nil {
		dir = absolute
	}
	var images []*hosts.Image
	f.Flows = slices.Clone(f.Flows)
	for i := range f.Flows {
		images = append(images, &f.Flows[i].FromImage, &f.Flows[i].ToImage)
	}
	switch shape := f.Topology.(type) {
	case *graph:
		for i := range shape.Hosts {
			images = append(images, &shape.Hosts[i].Image)
		}
	case *multiBottleneck:
		for i := range shape.Pairs {
			images = append(images, &shape.Pairs[i].FromImage, &shape.Pairs[i].ToImage)
		}
	}
	for _, image := range images {
		if *image != nil {
			*image = (*image).Driver().Rebase(dir)
		}
	}
}
