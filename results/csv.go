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
// file, and the csv tags of its element's fields name the columns.
type table struct {
	series  *Series
	file    string
	rows    reflect.Value
	columns []column
}

// A column is one field of a table's rows.
type column struct {
	name  string
	field int
	// key marks the columns that identify a row. A file may lack any other column.
	key bool
	// zeroIsNone means that a zero is stored as an empty cell.
	zeroIsNone bool
}

func (s *Series) tables() []table {
	var tables []table
	for list, rows := range reflect.ValueOf(s).Elem().Fields() {
		t := table{series: s, file: list.Tag.Get("csv"), rows: rows}
		if t.file == "" {
			continue
		}
		for field := range list.Type.Elem().Fields() {
			name, option, _ := strings.Cut(field.Tag.Get("csv"), ",")
			t.columns = append(t.columns, column{name, field.Index[0], option == "key", zeroIsNone(field)})
		}
		tables = append(tables, t)
	}
	return tables
}

func (t table) markMissing(c column) {
	if t.series.Missing == nil {
		t.series.Missing = map[string][]string{}
	}
	t.series.Missing[t.file] = append(t.series.Missing[t.file], c.name)
}

// present returns the columns that are not missing.
func (t table) present() []column {
	return slices.DeleteFunc(slices.Clone(t.columns), func(c column) bool { return !t.series.Has(t.file, c.name) })
}

func (t table) write(w io.Writer) error {
	out, columns := csv.NewWriter(w), t.present()
	record := make([]string, len(columns))
	for i, c := range columns {
		record[i] = c.name
	}
	if err := out.Write(record); err != nil {
		return err
	}
	for row := range t.rows.Len() {
		for i, c := range columns {
			record[i] = ""
			if v := t.rows.Index(row).Field(c.field); !c.zeroIsNone || !v.IsZero() {
				record[i] = formatCell(v)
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

// read fills the table from a file of a size that should have so many rows. It finds the
// columns by name, and ignores the columns that it doesn't know.
func (t table) read(r io.Reader, size int64, rows int) error {
	tail := &lastLine{Reader: r}
	in := csv.NewReader(tail)
	in.ReuseRecord = true
	// cut reports whether the line just read is the last, and has no end.
	cut := func() bool { return tail.length > 0 && in.InputOffset() == size }
	header, err := in.Read()
	if errors.Is(err, io.EOF) {
		return errors.New("line 1: the file is empty")
	} else if err != nil {
		return err
	}
	if cut() {
		return errors.New("line 1: the file is cut short")
	}
	at := make([]int, len(t.columns))
	for i, c := range t.columns {
		at[i] = slices.Index(header, c.name)
		if at[i] < 0 && c.key {
			return fmt.Errorf("line 1: there is no column %q", c.name)
		} else if at[i] < 0 {
			t.markMissing(c)
		}
	}
	// The count comes from a file, so it can reserve no more than a run's rows, and no more than there is text for.
	t.rows.Grow(int(min(int64(max(rows, 0)), size/int64(len(t.columns)), 20_000_000)))
	texts := map[string]string{}
	line := 1
	for {
		record, err := in.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		// What is left of a line that was cut may have too few cells, or half of one.
		if cut() {
			return fmt.Errorf("line %d: the file is cut short, after %d of its %d rows", line+1, t.rows.Len(), rows)
		}
		if err != nil {
			return err
		}
		line, _ = in.FieldPos(0)
		t.rows.Grow(1)
		t.rows.SetLen(t.rows.Len() + 1)
		row := t.rows.Index(t.rows.Len() - 1)
		for i, c := range t.columns {
			field := row.Field(c.field)
			switch {
			case c.zeroIsNone && (at[i] < 0 || record[at[i]] == ""):
			case at[i] < 0:
				setUnmeasured(field)
			case parseCell(record[at[i]], field, texts) != nil:
				return fmt.Errorf("line %d: %.40q is no value for %s", line, record[at[i]], c.name)
			}
		}
	}
	if t.rows.Len() != rows {
		return fmt.Errorf("line %d: the file ends after %d rows, but %d were saved", line, t.rows.Len(), rows)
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

// maxLineLength is far more than any row's names and numbers take.
const maxLineLength = 1_000_000

// lastLine counts the bytes read through it since the last newline, and fails if there are too many.
type lastLine struct {
	io.Reader
	length int
}

func (r *lastLine) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	r.length += n
	if end := bytes.LastIndexByte(p[:n], '\n'); end >= 0 {
		r.length = n - end - 1
	} else if r.length > maxLineLength {
		return 0, fmt.Errorf("a line is longer than the limit of %d bytes", maxLineLength)
	}
	return n, err
}
