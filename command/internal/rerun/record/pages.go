package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fairbed/fairbed/command/internal/rerun"
	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/internal/stats"
)

func overviewPath(root string) string { return filepath.Join(root, "docs", "reproductions.md") }

func pagePath(root string, p paper.Paper) string {
	return filepath.Join(root, "docs", "reproductions", p.Name+".md")
}

// judge returns a claim as the book has it, in a trial if one is named.
func (b *book) judge(experiment string, c paper.Claim, trial string) (rerun.Claim, entry) {
	e := b.entries[key{experiment + "#" + c.ID, trial}]
	j := c.Decide(e.samples())
	j.Labels = e.caveats()
	return rerun.Describe(experiment, j), e
}

func (e entry) caveats() (labels []string) {
	if e.Size != fullSize && e.Size != "" {
		labels = append(labels, e.Size)
	}
	if len(e.Seeds) < e.Repeats {
		labels = append(labels, fmt.Sprintf("%d of %d repeats", len(e.Seeds), e.Repeats))
	}
	return labels
}

func (b *book) claims(p paper.Paper) (claims []rerun.Claim) {
	for _, e := range p.Experiments {
		for _, c := range e.Claims {
			claim, _ := b.judge(p.Name+"/"+e.ID, c, "")
			claims = append(claims, claim)
		}
	}
	return claims
}

// overview returns docs/reproductions.md with the present counts between its marks.
func (b *book) overview() (string, error) {
	const start, end = "<!-- counts -->\n", "<!-- end -->"
	path := overviewPath(b.root)
	text, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	before, rest, _ := strings.Cut(string(text), start)
	_, after, ok := strings.Cut(rest, end)
	if !ok {
		return "", fmt.Errorf("%s has no part from %s to %s", path, strings.TrimSpace(start), end)
	}
	counts := paper.Table{Columns: []string{
		"Paper", "Mechanism's claims", "Reproduced", "Inconclusive", "Differing", "Not run", "Baselines' claims reproduced", "Context reproduced",
	}}
	var all []rerun.Claim
	for _, p := range b.papers {
		claims := b.claims(p)
		if len(claims) > 0 {
			all = append(all, claims...)
			counts.Rows = append(counts.Rows, countRow(fmt.Sprintf("[%s](reproductions/%s.md)", p.Name, p.Name), claims))
		}
	}
	counts.Rows = append(counts.Rows, countRow("All", all))
	return before + start + markdown(counts) + end + after, nil
}

func countRow(name string, claims []rerun.Claim) []string {
	t, row := rerun.Count(rerun.OfKind(paper.Mechanism, claims)), []string{name}
	for _, n := range []int{t.Judged() + t.NotRun, t.Reproduced, t.Inconclusive, t.Differing, t.NotRun} {
		row = append(row, fmt.Sprint(n))
	}
	for _, kind := range []paper.ClaimKind{paper.Baseline, paper.Context} {
		t := rerun.Count(rerun.OfKind(kind, claims))
		cell := fmt.Sprintf("%d of %d", t.Reproduced, t.Judged())
		if t.NotRun > 0 {
			cell += fmt.Sprintf(", and %d not run", t.NotRun)
		}
		row = append(row, cell)
	}
	return row
}

// page returns the whole of a paper's page.
func (b *book) page(p paper.Paper) string {
	var page document
	page.add("<!-- Made by \"make record\" from experiments/" + p.Name + ". Change it there. -->")
	page.add("# " + p.Title)
	page.add("[Reproductions](../reproductions.md) has the summary, and [the method](method.md) explains the tables. " + provenance(b.of(p)))
	page.add("## Set-up")
	page.list(p.Departures)
	if p.Tolerances != "" {
		page.add("**Tolerances.** " + escape(p.Tolerances))
	}
	for _, e := range p.Experiments {
		id := p.Name + "/" + e.ID
		page.add("## " + e.ID + ": " + e.Title)
		page.add(escape(e.Shows))
		page.list(e.Departures)
		b.addClaims(&page, id, e)
		page.addTables(b.entries[key{ID: id}])
	}
	if len(p.Omitted) > 0 {
		page.add("## What can't be rerun")
		page.list(stats.Each(p.Omitted, func(o paper.Omission) string { return o.What + ". " + o.Why }))
	}
	return page.String()
}

func provenance(entries []entry) string {
	var kernels []string
	for _, e := range entries {
		for _, m := range e.Seeds {
			kernels = append(kernels, strings.Fields(m.Kernel)...)
		}
	}
	if len(kernels) == 0 {
		return "No run is recorded."
	}
	return fmt.Sprintf("The runs were made on the virtual clock, with Linux %s.", strings.Join(stats.Unique(kernels), " and "))
}

func (d *document) addTables(e entry) {
	for _, t := range e.Tables {
		d.add(markdown(t))
		d.add(escape(strings.Join(append([]string{stats.Plural(len(e.Seeds), "seed")}, e.caveats()...), "; ") + ". " + t.Note))
	}
}

// addClaims adds an experiment's table of claims, with the mechanism's first, and under it why any differ.
func (b *book) addClaims(page *document, id string, e paper.Experiment) {
	if len(e.Claims) == 0 {
		return
	}
	t := paper.Table{Columns: []string{"Claim", "Kind", "Paper", "Wanted", "Ours", "Control", "Seeds", "Outcome", "Caveats"}}
	t.Words = len(t.Columns)
	var causes []string
	for _, kind := range paper.ClaimKinds {
		for _, declared := range e.Claims {
			if declared.Kind != kind {
				continue
			}
			c, recorded := b.judge(id, declared, "")
			outcome, cause := string(c.Outcome), ""
			if c.Outcome == paper.Differing {
				outcome, cause = "**differing**", b.cause(id, e, c)
			}
			if cause != "" {
				causes = stats.Unique(append(causes, cause))
				outcome += fmt.Sprintf(" (%d)", 1+slices.Index(causes, cause))
			}
			t.Rows = append(t.Rows, []string{
				c.Says + " (" + c.Source + ")", string(c.Kind), c.Paper(), c.Wanted(), withSpread(c), withControl(c),
				fmt.Sprint(len(recorded.Seeds)), outcome, c.Basis(),
			})
		}
	}
	page.add(markdown(t))
	for i, cause := range causes {
		causes[i] = fmt.Sprintf("%d. %s", i+1, escape(cause))
	}
	if len(causes) > 0 {
		page.add(strings.Join(causes, "\n"))
	}
}

// withSpread adds the least and the greatest of the seeds' values to their mean.
func withSpread(c rerun.Claim) string {
	values := stats.Each(c.Judgement.Samples, func(s paper.Sample) float64 { return s.Value })
	if len(values) < 2 || paper.Number(slices.Min(values)) == paper.Number(slices.Max(values)) {
		return c.Ours()
	}
	return fmt.Sprintf("%s (%s to %s)", c.Ours(), paper.Number(slices.Min(values)), paper.Number(slices.Max(values)))
}

func withControl(c rerun.Claim) string {
	if c.Kind != paper.Mechanism || c.Outcome == paper.NotRun {
		return ""
	}
	return c.Controlled() + " " + c.Judgement.Control.Is
}

// tried returns a claim's recorded trials, each as "when the change (value)": those in which it holds, and the others.
// A trial shows nothing if the claim holds without it too, with the same seeds.
func (b *book) tried(id string, e paper.Experiment, c paper.Claim) (holding, ruledOut []string) {
	for _, trial := range trialsOf(e, c) {
		again, recorded := b.judge(id, c, trial.ID)
		text := fmt.Sprintf("when %s (%s, %s)", trial.Change, again.Ours(), stats.Plural(len(recorded.Seeds), "seed"))
		switch again.Outcome {
		case paper.Reproduced, paper.Inconclusive:
			unchanged := b.entries[key{ID: id + "#" + c.ID}].withSeedsOf(recorded)
			if c.Decide(unchanged.samples()).Outcome == paper.Differing {
				holding = append(holding, text)
			}
		case paper.Differing:
			ruledOut = append(ruledOut, text)
		case paper.NotRun:
		}
	}
	return holding, ruledOut
}

func (b *book) cause(id string, e paper.Experiment, c rerun.Claim) string {
	holding, ruledOut := b.tried(id, e, c.Judgement.Claim)
	sentences := []string{c.Judgement.Cause}
	switch {
	case len(holding) > 0:
		sentences = append(sentences, "The claim holds "+strings.Join(holding, "; and ")+".")
	case c.Kind == paper.Mechanism:
		sentences = []string{rerun.UnknownCause}
	}
	if len(ruledOut) > 0 {
		sentences = append(sentences, "It still differs "+strings.Join(ruledOut, "; and ")+".")
	}
	return strings.TrimSpace(strings.Join(sentences, " "))
}
