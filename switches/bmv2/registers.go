package bmv2

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"

	"github.com/fairbed/fairbed/switches/bmv2/internal/program"
	"github.com/fairbed/fairbed/switches/bmv2/internal/rpc"
	"github.com/fairbed/fairbed/switches/queue"
)

// maxCells bounds the cells in a sample, each of which is a line of a plot.
const maxCells = 256

// sampled is a range of a register's cells.
type sampled struct {
	program.Register
	// series is the name as the user gave it.
	series      string
	first, last int
}

var cellRange = regexp.MustCompile(`^(.+)\[(\d+)(?:-(\d+))?\]$`)

func chooseRegisters(p *program.Program, specs []string) (all []sampled, err error) {
	cells := 0
	for _, spec := range specs {
		s, err := chooseCells(p, spec)
		if err != nil {
			return nil, fmt.Errorf("registers: %w", err)
		}
		cells += s.last - s.first + 1
		if cells > maxCells {
			return nil, fmt.Errorf("registers: %s makes %d cells in all, and the limit is %d; choose some, as in %s[0-7]", spec, cells, maxCells, s.series)
		}
		for _, other := range all {
			if other.Name == s.Name && other.first <= s.last && s.first <= other.last {
				return nil, fmt.Errorf("registers: cell %d of %s is named twice", max(s.first, other.first), s.Name)
			}
		}
		all = append(all, s)
	}
	return all, nil
}

func chooseCells(p *program.Program, spec string) (s sampled, err error) {
	s.series = spec
	m := cellRange.FindStringSubmatch(spec)
	if m != nil {
		s.series = m[1]
	}
	if s.Register, err = p.Register(s.series); err != nil {
		return s, err
	}
	s.last = s.Size - 1
	if m != nil {
		// Too large a number comes back as the largest.
		s.first, _ = strconv.Atoi(m[2])
		s.last, _ = strconv.Atoi(cmp.Or(m[3], m[2]))
	}
	if s.first > s.last || s.last >= s.Size {
		return s, fmt.Errorf("%s is not a range of the cells of %s, which are 0 to %d", spec, s.Name, s.Size-1)
	}
	return s, nil
}

func (s sampled) publish(c *rpc.Client, sample queue.Sample) (err error) {
	// One call has the cells of one moment, but holds up the pipeline while it copies them all.
	var cells []int64
	if s.Size <= maxCells {
		if cells, err = c.ReadAll(s.Name, s.Size); err != nil {
			return err
		}
	}
	for i := s.first; i <= s.last; i++ {
		var n int64
		if cells != nil {
			n = cells[i]
		} else if n, err = c.Read(s.Name, i); err != nil {
			return err
		}
		sample.Set(queue.Series{Name: s.series}, strconv.Itoa(i), float64(n))
	}
	return nil
}
