package bmv2

import (
	"crypto/sha256"
	"fmt"

	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/switches/bmv2/internal/tool"
)

var _ device.Digester = driver{}

// Digest is that of the user's program, with the files that it includes.
func (d driver) Digest() (string, error) {
	switch {
	case d.Program == "":
		return "", nil
	case d.compiles():
		sources, err := tool.ReadSources(d.Program)
		return sources.Digest(), err
	}
	text, err := files.ReadText(d.Program, largestJSON)
	return fmt.Sprintf("%x", sha256.Sum256([]byte(text))), err
}
