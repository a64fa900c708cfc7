package model

import (
	"slices"
	"strings"

	"github.com/fairbed/fairbed/switches/queue"
)

// A SliceTree is the hierarchy of slices. The root is first, and each slice follows its parent.
type SliceTree []queue.Slice

// NewSliceTree returns a tree that has only the root, whose path is empty.
func NewSliceTree() SliceTree { return SliceTree{{Parent: -1, Weight: 1}} }

// Index returns the index of the slice with a path such as "a/b". A new slice is added with weight 1.
func (t *SliceTree) Index(path string) int {
	if i := slices.IndexFunc(*t, func(s queue.Slice) bool { return s.Name == path }); i >= 0 {
		return i
	}
	parent := t.Index(path[:max(strings.LastIndexByte(path, '/'), 0)])
	*t = append(*t, queue.Slice{Name: path, Parent: parent, Weight: 1})
	return len(*t) - 1
}

// SetWeight sets the weight of a slice, and adds the slice if it is new.
func (t *SliceTree) SetWeight(path string, weight float64) {
	i := t.Index(path)
	(*t)[i].Weight = weight
}
