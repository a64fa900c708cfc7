package bmv2

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/switches/bmv2/internal/program"
	"github.com/fairbed/fairbed/switches/bmv2/internal/rpc"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/ahab"
	"github.com/fairbed/fairbed/switches/queue/fifo"
	"github.com/fairbed/fairbed/switches/queue/p4air"
	"github.com/fairbed/fairbed/units"
)

// A mechanism is the control plane of one of the programs in internal/p4.
type mechanism interface {
	setUp(*rpc.Client) error
	// setRate follows setUp, and each change of the link's rate.
	setRate(*rpc.Client, units.Rate) error
	publish(*rpc.Client, queue.Sample) error
}

// A controller is a mechanism that knows the flows, and has a loop of its own. Only control
// is called at the same time as other methods.
type controller interface {
	// classify is told whether these are the classes of a new run, or only new weights.
	classify(c *rpc.Client, classes device.Classes, fresh bool) error
	period() time.Duration
	control(*rpc.Client) error
}

// mechanismOf refuses the options that a program can't apply.
func mechanismOf(p *program.Program, link device.Link) (mechanism, error) {
	switch c := link.Queue.(type) {
	case fifo.Config:
		return plainQueue{}, nil
	case ahab.Config:
		return newAHAB(p, c, link)
	case p4air.Config:
		return newP4air(p, c, link)
	}
	return nil, fmt.Errorf("a %T only shares its name with Fairbed's P4 program; give it another, and run it on the userspace switch", link.Queue)
}

type plainQueue struct{}

func (plainQueue) setUp(*rpc.Client) error                 { return nil }
func (plainQueue) setRate(*rpc.Client, units.Rate) error   { return nil }
func (plainQueue) publish(*rpc.Client, queue.Sample) error { return nil }

// departures counts the packets that have left the queue, and adds up how many each left behind.
type departures struct{ packets, left int64 }

func readDepartures(c *rpc.Client) (departures, error) {
	cells, err := c.ReadAll("departures", 2)
	if err != nil {
		return departures{}, err
	}
	return departures{cells[0], cells[1]}, nil
}

// unsupportedOption returns the error for an option that the P4 program can't apply.
func unsupportedOption[T any](option string, value T, limit string) error {
	return fmt.Errorf("%s=%v is beyond the P4 program, which takes %s; change it, or use the userspace switch", option, value, limit)
}

// configure sets a program's options.
func configure(c *rpc.Client, p *program.Program, settings map[string]string) error {
	call, err := p.SetDefault("settings", "configure", settings)
	if err != nil {
		return err
	}
	return c.Do(call)
}

// fixed writes a number as a parameter, in units of 2^-bits.
func fixed(x float64, bits int) string {
	return strconv.FormatFloat(math.Round(math.Ldexp(x, bits)), 'f', 0, 64)
}

func micros(d time.Duration) float64 { return float64(d) / float64(time.Microsecond) }

func flag(set bool) string {
	if set {
		return "1"
	}
	return "0"
}

// A salt is the multiplier of the hashes in arithmetic.p4.
type salt struct{ *big.Int }

func newSalt(seed uint64) salt {
	random := rand.New(rand.NewPCG(seed, 0))
	var bytes []byte
	for range 320 / 64 {
		bytes = binary.BigEndian.AppendUint64(bytes, random.Uint64())
	}
	return salt{new(big.Int).SetBytes(bytes)}
}

// pick is PICK(HASHES(key, salt), cells).
func (s salt) pick(k queue.FlowKey, cells int) int {
	key := append(k.Src[:], k.Dst[:]...)
	key = binary.BigEndian.AppendUint16(key, k.SrcPort)
	key = append(binary.BigEndian.AppendUint16(key, k.DstPort), k.Protocol)
	hash := new(big.Int).SetBytes(key)
	hash.Mul(hash, s.Int).Rsh(hash, 104).And(hash, big.NewInt(1<<24-1))
	return int(hash.Int64() * int64(cells) >> 24)
}
