package scenario

import (
	"context"
	"path/filepath"
	"slices"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/base/options"
)

// A host of a graph is written as its name, or as a mapping if it has an image.
type host struct {
	Name  string      `opt:"name"`
	Image hosts.Image `opt:"image"`

	Origin options.Origin
}

func (h *host) UnmarshalText(text []byte) error {
	h.Name = string(text)
	return nil
}

func (h host) MarshalText() ([]byte, error) { return []byte(h.Name), nil }

// Long implements [options.Shorthand].
func (h host) Long() bool { return h.Image != nil }

// locateImage finds the host of a graph, or the row's pairs, whose image is behind a fault.
func (b *builder) locateImage(same func(error) bool, s shape) (options.Position, bool) {
	fails := func(image hosts.Image) bool { return image != nil && same(image.Driver().Check(context.Background())) }
	switch s := s.(type) {
	case *graph:
		if i := slices.IndexFunc(s.Hosts, func(h host) bool { return fails(h.Image) }); i >= 0 {
			return s.Hosts[i].Origin.Position, true
		}
	case *multiBottleneck:
		return b.at("topology"), slices.ContainsFunc(s.Pairs, func(p pair) bool { return fails(p.FromImage) || fails(p.ToImage) })
	}
	return options.Position{}, false
}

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
