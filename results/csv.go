package results

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/fairbed/fairbed/internal/base/names"
)

// A table is one list of a Series as a CSV file. The list's csv tag names the
// file, and those of its element's fields name the columns.
type table struct {
	file    string
	rows    reflect.Value
	columns []string
	// optional is true for each column in which an empty cell is a zero.
	optional []bool
}

func (s *Series) tables() []table {
	var tables []table
	for list, rows := range reflect.ValueOf(s).Elem().Fields() {
		t := table{file: list.Tag.Get("csv"), rows: rows}
		for field := range list.Type.Elem().Fields() {
			t.columns = append(t.columns, field.Tag.Get("csv"))
			t.optional = append(t.optional, zeroIsNone(field))
		}
		tables = append(tables, t)
	}
	return tables
}

func (t table) write(w io.Writer) error {
	out := csv.NewWriter(w)
	if err := out.Write(t.columns); err != nil {
		return err
	}
	record := make([]string, len(t.columns))
	for i := range t.rows.Len() {
		for c := range record {
			record[c] = ""
			if v := t.rows.Index(i).Field(c); !t.optional[c] || !v.IsZero() {
				record[c] = formatCell(v)
			}
		}
		if err := out.Write(record); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

func formatCell(v reflect.Value) string {
	switch {
	case v.CanFloat():
		if size := math.Abs(v.Float()); size != 0 && (size < 1e-9 || size > 1e18) {
			return strconv.FormatFloat(v.Float(), 'e', -1, 64)
		}
		return strconv.FormatFloat(v.Float(), 'f', -1, 64)
	case v.CanInt():
		return strconv.FormatInt(v.Int(), 10)
	case v.Kind() == reflect.Bool:
		return strconv.FormatBool(v.Bool())
	}
	return names.Inert(v.String())
}

// read fills the table from a file that should have so many rows. It finds the
// columns by name, and passes over those that it doesn't know.
func (t table) read(r io.Reader, rows int) error {
	tail := &lastLine{Reader: r}
	in := csv.NewReader(tail)
	in.ReuseRecord = true
	header, err := in.Read()
	if errors.Is(err, io.EOF) {
		return errors.New("line 1: the file is empty")
	} else if err != nil {
		return err
	}
	at := make([]int, len(t.columns))
	for c, name := range t.columns {
		at[c] = slices.Index(header, name)
		if at[c] < 0 {
			return fmt.Errorf("line 1: there is no column %q", name)
		}
	}
	// The count comes from a file, so it is trusted with only so much memory.
	t.rows.Grow(min(max(rows, 0), 1<<20))
	texts := map[string]string{}
	line := 1
	for {
		record, err := in.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		line, _ = in.FieldPos(0)
		t.rows.Grow(1)
		t.rows.SetLen(t.rows.Len() + 1)
		row := t.rows.Index(t.rows.Len() - 1)
		for c, name := range t.columns {
			cell := record[at[c]]
			if (cell != "" || !t.optional[c]) && parseCell(cell, row.Field(c), texts) != nil {
				return fmt.Errorf("line %d: %.40q is no value for %s", line, cell, name)
			}
		}
	}
	if t.rows.Len() != rows {
		return fmt.Errorf("line %d: the file ends after %d rows, but %d were saved", line, t.rows.Len(), rows)
	}
	if tail.length > 0 {
		return fmt.Errorf("line %d: the line is cut short", line)
	}
	return nil
}

// parseCell sets v. Equal texts share one copy, kept in texts, since a cell
// would otherwise hold its whole line in memory.
func parseCell(cell string, v reflect.Value, texts map[string]string) error {
	switch {
	case v.CanFloat():
		f, err := strconv.ParseFloat(cell, 64)
		v.SetFloat(f)
		return err
	case v.CanInt():
		n, err := strconv.ParseInt(cell, 10, 64)
		v.SetInt(n)
		return err
	case v.Kind() == reflect.Bool:
		b, err := strconv.ParseBool(cell)
		v.SetBool(b)
		return err
	}
	cell = strings.TrimPrefix(cell, "'")
	text, ok := texts[cell]
	if !ok {
		text = strings.Clone(cell)
		texts[text] = text
	}
	v.SetString(text)
	return nil
}

// longestLine is far more than any row's names and numbers take.
const longestLine = 1_000_000

// lastLine counts the bytes read through it since a line's end, and fails if they are too many.
type lastLine struct {
	io.Reader
	length int
}

func (r *lastLine) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if end := bytes.LastIndexByte(p[:n], '\n'); end >= 0 {
		r.length = n - end - 1
	} else if r.length += n; r.length > longestLine {
		return 0, fmt.Errorf("a line is longer than the limit of %d bytes", longestLine)
	}
	return n, err
}
