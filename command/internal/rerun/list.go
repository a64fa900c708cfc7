package rerun

import (
	"slices"

	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/internal/stats"
)

// A Listing describes an experiment.
type Listing struct {
	ID    string `json:"id"`
	Paper string `json:"paper"`
	Title string `json:"title"`
	Shows string `json:"shows"`
	// Trace says that it replays one.
	Trace       bool     `json:"trace"`
	Claims      int      `json:"claims"`
	Points      []string `json:"points"`
	QuickPoints []string `json:"quick_points"`
}

// List describes the experiments that some names choose, or all.
func List(papers []paper.Paper, names []string) (list []Listing, err error) {
	if len(names) == 0 {
		names = []string{everything}
	}
	chosen, err := choose(papers, paper.Full, names)
	for _, p := range papers {
		for _, e := range p.Experiments {
			if points, ok := chosen[idOf(p, e)]; ok {
				list = append(list, Listing{
					ID: idOf(p, e), Paper: p.Name, Title: e.Title, Shows: e.Shows, Claims: len(e.Claims),
					Trace:  slices.ContainsFunc(e.Points(paper.Full), func(p paper.Point) bool { return p.Trace }),
					Points: stats.Unique(points), QuickPoints: append([]string{}, namesOf(e.Points(paper.Quick))...),
				})
			}
		}
	}
	return list, err
}
