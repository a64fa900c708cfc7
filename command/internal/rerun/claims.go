package rerun

import (
	"encoding/csv"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/internal/stats"
)

const (
	claimsJSON = "claims.json"
	claimsCSV  = "claims.csv"
)

// Paper returns the paper's number with its unit, or a dash for a statement.
func (c Claim) Paper() string {
	if c.Published == nil {
		return "–"
	}
	return c.withUnit(paper.Between(*c.Published, *c.Published).String())
}

// Wanted returns the values that reproduce the claim.
func (c Claim) Wanted() string { return c.withUnit(c.Judgement.Want.String()) }

// Ours returns what was measured, to as many digits as it takes to be seen on the
// right side of the bounds.
func (c Claim) Ours() string {
	v, want := c.Judgement.Measured, c.Judgement.Want
	text := paper.Number(v)
	if !stats.Finite(v) {
		return text
	}
	for digits := 4; digits <= 17; digits++ {
		if shown, _ := strconv.ParseFloat(text, 64); want.Holds(shown) == want.Holds(v) {
			break
		}
		text = strconv.FormatFloat(v, 'g', digits, 64)
	}
	return c.withUnit(text)
}

func (c Claim) withUnit(number string) string {
	if c.Unit == "" || c.Unit == "%" || c.Unit == "×" {
		return number + c.Unit
	}
	return number + " " + c.Unit
}

// Basis returns the labels as one text.
func (c Claim) Basis() string { return strings.Join(c.Labels, "; ") }

// A Tally counts claims by their outcomes.
type Tally struct {
	Reproduced, Differing, NotRun int
	// Labelled counts the claims that were judged on less than the paper's points.
	Labelled int
}

// Count returns the tally of some claims.
func Count(claims []Claim) (t Tally) {
	for _, c := range claims {
		switch c.Outcome {
		case paper.Reproduced:
			t.Reproduced++
		case paper.Differing:
			t.Differing++
		default:
			t.NotRun++
		}
		if len(c.Labels) > 0 {
			t.Labelled++
		}
	}
	return t
}

func (t Tally) String() string {
	text := fmt.Sprintf("%d reproduced, %d differing, %d not run", t.Reproduced, t.Differing, t.NotRun)
	if t.Labelled > 0 {
		text += fmt.Sprintf("; %d of the %d judged have caveats", t.Labelled, t.Reproduced+t.Differing)
	}
	return text
}

// Claims returns the claims of all the paper's experiments.
func (p PaperFindings) Claims() (claims []Claim) {
	for _, e := range p.Findings {
		claims = append(claims, e.Claims...)
	}
	return claims
}

// Claims returns the claims of all the papers.
func (all *Findings) Claims() []Claim {
	claims := []Claim{}
	for _, p := range all.Papers {
		claims = append(claims, p.Claims()...)
	}
	return claims
}

func (all *Findings) saveClaims(dir string) error {
	if err := saveJSON(filepath.Join(dir, claimsJSON), all.Claims()); err != nil {
		return err
	}
	rows := [][]string{{"id", "claim", "source", "outcome", "unit", "published", "low", "high", "measured", "caveats", "note"}}
	for _, c := range all.Claims() {
		rows = append(rows, []string{
			names.Inert(c.ID), names.Inert(c.Says), names.Inert(c.Source), string(c.Outcome), names.Inert(c.Unit),
			cell(c.Published), cell(c.Low), cell(c.High), cell(c.Measured), names.Inert(c.Basis()), names.Inert(c.Note),
		})
	}
	return files.Replace(filepath.Join(dir, claimsCSV), func(w io.Writer) error { return csv.NewWriter(w).WriteAll(rows) })
}

func cell(v *float64) string {
	if v == nil {
		return ""
	}
	return strconv.FormatFloat(*v, 'g', -1, 64)
}
