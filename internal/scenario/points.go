package scenario

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/results"
)

// A Point is a run of a sweep, with the values that the sweep gave it.
type Point struct {
	Run
	Parameters []results.Parameter
}

// Product returns each combination of one index below each size, the last changing
// fastest. It refuses a sweep that is too large before it makes any.
func Product(sizes []int, repeats int) ([][]int, error) {
	total := float64(repeats)
	for _, n := range sizes {
		total *= float64(n)
	}
	switch {
	case repeats < 1:
		return nil, fmt.Errorf("can't repeat %d times; give 1 or more", repeats)
	case total > MostRuns:
		return nil, fmt.Errorf("that makes %.12g runs, more than the limit of %d; give fewer values or repeats", total, MostRuns)
	}
	grid := [][]int{nil}
	for _, n := range sizes {
		var longer [][]int
		for _, start := range grid {
			for i := range n {
				longer = append(longer, append(slices.Clip(start), i))
			}
		}
		grid = longer
	}
	return grid, nil
}

// Named returns point number n named after its parameters, if it has any, since runs of
// one name are averaged as repeats.
func (p Point) Named(prefix string, n int) Point {
	if len(p.Parameters) == 0 {
		return p
	}
	p.Name = strings.TrimSpace(prefix + " " + spell(p.Parameters))
	if names.Check(p.Name) != nil {
		p.Name = fmt.Sprint("point ", n)
	}
	return p
}

// checkDistinct refuses a sweep in which a value has no effect, as its results would
// be labelled with a setting that they didn't have.
func checkDistinct(points []Point) error {
	seen := map[string]Point{}
	for _, p := range points {
		p.Name = "point"
		c, err := p.Check(true)
		if err != nil {
			return err
		}
		fingerprint := c.Record.Fingerprint()
		if other, ok := seen[fingerprint]; ok {
			return fmt.Errorf("the runs at %s and at %s would be the same; leave out one value, or the setting that overrides it",
				spell(other.Parameters), spell(p.Parameters))
		}
		seen[fingerprint] = p
	}
	return nil
}

func spell(parameters []results.Parameter) string {
	var words []string
	for _, p := range parameters {
		words = append(words, strings.TrimPrefix(p.Name+"=", "queue=")+p.Value)
	}
	return strings.Join(words, " ")
}

// Repeat returns all the points once for each repeat. The runs of one repeat share a seed.
func Repeat(points []Point, repeats int, seed uint64) (runs []Point) {
	for _, seed := range Seeds(seed, repeats) {
		for _, p := range points {
			p.Seed = seed
			runs = append(runs, p)
		}
	}
	return runs
}
