package guest

import (
	"encoding/json"
	"os"

	"github.com/fairbed/fairbed/internal/linux/guest/kernels"
	"github.com/fairbed/fairbed/units"
)

// infoPath is where the guest's first process puts the guest's Info, as JSON.
const infoPath = "/dev/fairbed.json"

// Info describes a running guest.
type Info struct {
	Kernel kernels.Kernel `json:"kernel"`
	Seed   uint64         `json:"seed"`
	Memory units.Size     `json:"memory"`
}

// Inside reports whether this process runs in a guest, and describes that guest.
func Inside() (Info, bool) {
	var info Info
	text, err := os.ReadFile(infoPath)
	if err != nil || json.Unmarshal(text, &info) != nil {
		return Info{}, false
	}
	return info, true
}
