// Command markdown prints the outcomes in papers' folders as the tables of docs/reproductions.md:
//
//	go run ./command/internal/rerun/markdown [-into docs/reproductions.md] runs/quick runs/full
//
// A claim is taken from the last folder in which it was run, whatever its outcome, so
// give the folders in order of size. The shards of one are joined by commas.
package main

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/fairbed/fairbed/command/internal/rerun"
	"github.com/fairbed/fairbed/internal/paper"
)

func main() {
	into := flag.String("into", "", "a `FILE` whose marked parts are replaced, in place of printing them")
	flag.Parse()
	if err := run(*into, flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "markdown:", err)
		os.Exit(1)
	}
}

func run(into string, folders []string) error {
	var all []*rerun.Findings
	for _, folder := range folders {
		found, err := rerun.Read(rerun.Papers(), strings.Split(folder, ",")...)
		if err != nil {
			return err
		} else if found.Faults != nil {
			return found.Faults
		}
		all = append(all, found)
	}
	parts := partsOf(rerun.Papers(), all)
	if into == "" {
		for _, p := range parts {
			fmt.Println(p.text)
		}
		return nil
	}
	text, err := os.ReadFile(into)
	if err != nil {
		return err
	}
	filled, err := fill(string(text), parts)
	if err != nil {
		return fmt.Errorf("%s: %w", into, err)
	}
	return os.WriteFile(into, []byte(filled), 0o666)
}

// A part goes between the lines "<!-- NAME -->" and "<!-- end -->".
type part struct{ name, text string }

func fill(text string, parts []part) (string, error) {
	const end = "<!-- end -->"
	for _, p := range parts {
		start := "<!-- " + p.name + " -->\n"
		before, rest, _ := strings.Cut(text, start)
		_, after, ok := strings.Cut(rest, end)
		if !ok {
			return "", fmt.Errorf("it has no part from %s to %s", strings.TrimSpace(start), end)
		}
		text = before + start + p.text + end + after
	}
	return text, nil
}

func partsOf(papers []paper.Paper, all []*rerun.Findings) []part {
	var (
		arena, lists    string
		every           []rerun.Claim
		counts, omitted [][]string
	)
	for _, p := range papers {
		for _, o := range p.Omitted {
			omitted = append(omitted, []string{p.Name, o.What, o.Why})
		}
		claims, table := gather(p, all)
		if len(claims) == 0 {
			arena += table
			continue
		}
		every, counts = append(every, claims...), append(counts, countRow(p.Name, claims))
		lists += fmt.Sprintf("### %s\n\n%s\n", p.Name, claimsTable(claims))
	}
	heads := []string{"Paper", "Claims", "Reproduced", "Differing", "Not run", "Judged with caveats"}
	return []part{
		{"counts", table(1, heads, append(counts, countRow("All", every)))}, {"arena", arena},
		{"omitted", table(3, []string{"Paper", "What", "Why"}, omitted)}, {"claims", lists},
	}
}

// gather returns all of a paper's claims, and the first table of its first experiment.
func gather(p paper.Paper, all []*rerun.Findings) (claims []rerun.Claim, first string) {
	for _, e := range p.Experiments {
		for _, c := range e.Claims {
			claims = append(claims, rerun.Claim{ID: p.Name + "/" + e.ID + "#" + c.ID, Outcome: paper.NotRun})
		}
	}
	for _, found := range all {
		for _, c := range found.Claims() {
			if i := slices.IndexFunc(claims, func(old rerun.Claim) bool { return old.ID == c.ID }); i >= 0 && c.Outcome != paper.NotRun {
				claims[i] = c
			}
		}
		for _, of := range found.Papers {
			if e := of.Findings[0]; e.ID == p.Name+"/"+p.Experiments[0].ID && len(e.Tables) > 0 {
				t := e.Tables[0]
				first = table(max(t.Words, 1), t.Columns, t.Rows) + "\n" + escape(t.Caveats) + "\n"
			}
		}
	}
	return claims, first
}

func countRow(name string, claims []rerun.Claim) []string {
	t, row := rerun.Count(claims), []string{name}
	for _, n := range []int{len(claims), t.Reproduced, t.Differing, t.NotRun, t.Labelled} {
		row = append(row, fmt.Sprint(n))
	}
	return row
}

// claimsTable only counts the claims that were not run, and gives each cause once.
func claimsTable(claims []rerun.Claim) string {
	var (
		rows               [][]string
		causes, unfinished []string
		notRun             = map[string]int{}
	)
	for _, c := range claims {
		_, id, _ := strings.Cut(c.ID, "/")
		experiment, _, _ := strings.Cut(id, "#")
		outcome := string(c.Outcome)
		switch c.Outcome {
		case paper.NotRun:
			notRun[experiment]++
			if notRun[experiment] == 1 {
				unfinished = append(unfinished, experiment)
			}
			continue
		case paper.Differing:
			outcome = "**differing**"
			if c.Note != "" {
				if !slices.Contains(causes, c.Note) {
					causes = append(causes, c.Note)
				}
				outcome += fmt.Sprintf(" (%d)", 1+slices.Index(causes, c.Note))
			}
		}
		rows = append(rows, []string{experiment, c.Says + " (" + c.Source + ")", c.Paper(), c.Wanted(), c.Ours(), outcome, c.Basis()})
	}
	text := ""
	if heads := []string{"Experiment", "Claim", "Paper", "Wanted", "Ours", "Outcome", "Caveats"}; len(rows) > 0 {
		text = table(len(heads), heads, rows) + "\n"
	}
	for i, cause := range causes {
		text += fmt.Sprintf("%d. %s\n", i+1, escape(cause))
	}
	if len(causes) > 0 {
		text += "\n"
	}
	for i, experiment := range unfinished {
		unfinished[i] = fmt.Sprintf("%d of %s", notRun[experiment], experiment)
	}
	if len(unfinished) > 0 {
		text += "Not run: " + strings.Join(unfinished, ", ") + ".\n"
	}
	return text
}

// table takes headings as [paper.Table] has them.
func table(words int, heads []string, rows [][]string) string {
	var text strings.Builder
	line := func(cells []string) {
		for _, cell := range cells {
			text.WriteString("| " + escape(cell) + " ")
		}
		text.WriteString("|\n")
	}
	heads = slices.Clone(heads)
	for i, head := range heads {
		if name, unit, ok := strings.Cut(head, "|"); ok {
			heads[i] = name + " (" + unit + ")"
		}
	}
	line(heads)
	text.WriteString(strings.Repeat("|---", words) + strings.Repeat("|--:", len(heads)-words) + "|\n")
	for _, row := range rows {
		line(row)
	}
	return text.String()
}

var escape = strings.NewReplacer("|", `\|`, "<", `\<`, "\n", " ").Replace
