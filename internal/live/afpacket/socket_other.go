//go:build !linux

package afpacket

import (
	"errors"

	"github.com/fairbed/fairbed/internal/live/datapath"
)

// A Socket can't be opened off Linux, and exists so that its callers compile.
type Socket struct{ datapath.Socket }

func Open() (*Socket, error)                          { return nil, errors.ErrUnsupported }
func OpenOn(int) (*Socket, error)                     { return nil, errors.ErrUnsupported }
func OpenEdge(...*Socket) (datapath.Edge, error)      { return nil, errors.ErrUnsupported }
func OpenTimedEdge(...*Socket) (datapath.Edge, error) { return nil, errors.ErrUnsupported }
func Capped() (asked int, capped bool)                { return 0, false }
func (*Socket) Buffer() (_, _ int, _ error)           { return 0, 0, errors.ErrUnsupported }
func (*Socket) Close() error                          { return nil }
