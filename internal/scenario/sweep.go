package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/internal/base/options"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/userspace"
)

// Vary applies the uses of --sweep. Each takes the place of what the file sweeps
// under the same key.
func (f *File) Vary(texts []string) error {
	for _, text := range texts {
		a, err := options.ParseAxis("--sweep", text)
		if err != nil {
			return err
		}
		f.Sweep = slices.DeleteFunc(f.Sweep, func(old options.Axis) bool { return old.At.Flag == "" && keyOf(old) == keyOf(a) })
		f.Sweep = append(f.Sweep, a)
	}
	return nil
}

// keyOf returns one text for all the ways to write an axis's path. It starts with the
// key under which the file's Origin has it.
func keyOf(a options.Axis) string {
	steps := strings.Split(names.Fold(a.Path), ".")
	canonical := map[string]string{"queues": "queue", "flow": "flows", "weight": "weights", "change": "changes", "accessrate": "access-rate"}
	steps[0] = cmp.Or(canonical[steps[0]], steps[0])
	return strings.Join(steps, ".")
}

// axes returns those that are left once the flags have had their say.
func (f *File) axes() (axes []options.Axis, err error) {
	for _, a := range f.Sweep {
		key := keyOf(a)
		head, rest, _ := strings.Cut(key, ".")
		switch {
		case head == "seed" || head == "repeat":
			err = errors.New("to run each point with several seeds, use repeat")
		case head == "format" || head == "name" || head == "sweep":
			err = errors.New("it is no setting of a run")
		case head == "queue" && rest != "" && rest[0] >= '0' && rest[0] <= '9':
			err = errors.New("a queue goes by its name, as in queue.codel.target")
		case a.At.Flag == "" && (f.byFlag(key) || key == "rate" && f.byFlag("trace") || key == "trace" && f.byFlag("rate")):
			continue
		case f.byFlag(key):
			err = errors.New("a flag of its own sets it too; give one of the two")
		case slices.ContainsFunc(axes, func(b options.Axis) bool { return keyOf(b) == key }):
			err = errors.New("it is given twice; give all its values at once")
		}
		if err != nil {
			return nil, a.At.Wrap(fmt.Errorf("can't sweep %s: %w", a.Path, err))
		}
		axes = append(axes, a)
	}
	return axes, nil
}

// Points checks f, and returns the runs of its sweep: each combination of its values
// and queues, as often as it is repeated. Without a seed they are the same each time,
// so that they can be resumed, and shared out among machines.
func (f *File) Points() ([]Point, error) {
	axes, err := f.axes()
	if err != nil {
		return nil, err
	}
	queues := f.Queues
	if len(queues) == 0 || slices.ContainsFunc(axes, func(a options.Axis) bool { return keyOf(a) == "queue" }) {
		queues = []queue.Config{nil}
	}
	sizes := []int{len(queues)}
	for _, a := range axes {
		sizes = append(sizes, a.Len())
	}
	grid, err := Product(sizes, cmp.Or(f.Repeat, 1))
	if err != nil {
		at := f.at("repeat")
		if len(axes) > 0 && f.Repeat >= 0 {
			at = axes[0].At
		}
		return nil, at.Wrap(err)
	}
	s := &sweeper{File: f, axes: axes, traces: map[string]*switches.Trace{}, absent: make([]error, len(axes)), texts: make([]map[string]int, len(axes))}
	var points []Point
	seen := map[string]bool{}
	for _, at := range grid {
		p, err := s.point(queues, at[0], at[1:])
		if err != nil {
			return nil, err
		}
		// A queue that lacks a swept option is run once, and not for each of its values.
		if key := fmt.Sprintf("%d %q", at[0], p.Parameters); !seen[key] {
			seen[key], points = true, append(points, p)
		}
	}
	for i := range axes {
		if s.texts[i] == nil {
			return nil, s.absent[i]
		}
	}
	name := f.Name
	if f.byFlag("queue") && f.inFile("name") {
		name = "" // it named a run with another queue
	}
	seed := uint64(1)
	if f.Seed != nil {
		seed = *f.Seed
	}
	if len(axes) > 0 {
		if err := checkDistinct(points); err != nil {
			return nil, axes[0].At.Wrap(err)
		}
	}
	for i := range points {
		points[i] = points[i].Named(name, i+1)
	}
	return Repeat(points, cmp.Or(f.Repeat, 1), seed), nil
}

type sweeper struct {
	*File
	axes   []options.Axis
	traces map[string]*switches.Trace
	// For each axis, absent is why it didn't apply somewhere, and texts has the index of
	// each value that did.
	absent []error
	texts  []map[string]int
}

// point returns the run with queue q and the given value of each axis.
func (s *sweeper) point(queues []queue.Config, q int, at []int) (p Point, err error) {
	f := s.copyWith(queues[q])
	if len(queues) > 1 {
		label := queueLabel(queues, q)
		for earlier := range q {
			if queueLabel(queues, earlier) == label {
				return p, s.Origin.Item("queue", q).Wrap(fmt.Errorf("the queue %s is given twice; to run it again, use repeat", label))
			}
		}
		p.Parameters = []results.Parameter{{Name: "queue", Value: label}}
	}
	values, err := s.apply(f, at)
	if err != nil {
		return p, err
	}
	p.Parameters = append(p.Parameters, values...)
	var runs []Run
	if err = f.yieldToFlags(); err == nil {
		runs, err = f.firstRepeat([]queue.Config{first(f.Queues)}, s.traces)
	}
	switch {
	case err != nil && len(p.Parameters) > 0:
		return p, fmt.Errorf("%w (at %s)", err, spell(p.Parameters))
	case err != nil:
		return p, err
	case len(f.Queues) > 1:
		return p, f.at("queue").Wrap(errors.New("a value of the sweep is a list of queues; give each as a value of its own"))
	}
	p.Run = runs[0]
	return p, nil
}

// copyWith returns a copy of the file that has one queue, or none, and has the
// defaults whose options can be swept.
func (f *File) copyWith(q queue.Config) *File {
	base := *f
	base.Queues, base.Sweep = nil, nil
	if q != nil {
		base.Queues = []queue.Config{q}
	}
	base.Topology = cmp.Or[shape](base.Topology, &dumbbell{})
	if base.Switch == nil {
		base.Switch = userspace.Config{}
	}
	return new(options.Clone(base))
}

func queueLabel(queues []queue.Config, i int) string {
	if spec, err := options.Format(queues[i]); err == nil {
		return spec
	}
	return fmt.Sprintf("%s #%d", queues[i].Name(), i+1)
}

func first[T any](list []T) (v T) {
	if len(list) > 0 {
		v = list[0]
	}
	return v
}

// apply sets each axis in f, a whole before its options, and returns those that applied.
func (s *sweeper) apply(f *File, at []int) ([]results.Parameter, error) {
	here, err := os.Getwd()
	if err != nil {
		return nil, err
	}
	f.rebase(here)
	order := make([]int, len(s.axes))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return len(s.axes[i].Steps()) - len(s.axes[j].Steps()) })
	values := make([]results.Parameter, len(s.axes))
	for _, i := range order {
		a := s.axes[i]
		text, err := f.codec.Apply(f, a, at[i])
		head, _, _ := strings.Cut(keyOf(a), ".")
		if _, absent := errors.AsType[options.AbsentError](err); absent && (head == "queue" || head == "topology" || head == "switch") {
			s.absent[i] = err
			continue
		} else if err != nil {
			return nil, err
		}
		if earlier, ok := s.texts[i][text]; ok && earlier != at[i] {
			return nil, a.At.Wrap(fmt.Errorf("%s has the value %s twice; to run it again, use repeat", a.Path, text))
		} else if s.texts[i] == nil {
			s.texts[i] = map[string]int{}
		}
		s.texts[i][text], values[i] = at[i], results.Parameter{Name: a.Path, Value: text}
		if keyOf(a) == "queue" {
			values[i].Name = "queue"
		}
		dir, err := filepath.Abs(filepath.Dir(a.At.File))
		if err != nil {
			return nil, err
		}
		f.rebase(dir)
	}
	return slices.DeleteFunc(values, func(p results.Parameter) bool { return p.Name == "" }), nil
}
