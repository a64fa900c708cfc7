package results

import (
	"bytes"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/base/names"
)

// What loads as result.json or as a CSV file is saved as something that loads to the same.
func FuzzLoad(f *testing.F) {
	r := full()
	r.Format = Format
	var text strings.Builder
	require.NoError(f, r.writeJSON(&text, nil))
	f.Add(text.String(), uint8(2))
	f.Add(`{"format": 1, "summary": {"jain": null}, "environment": {"programs": { }}}`, uint8(0))
	f.Add(` =1,"'`, uint8(0))
	for _, table := range r.Series.tables() {
		text.Reset()
		require.NoError(f, table.write(&text))
		f.Add(text.String(), uint8(2))
	}
	f.Fuzz(func(t *testing.T, text string, rows uint8) {
		if first, ok := resave(t, []byte(text)); ok {
			second, _ := resave(t, first)
			require.Equal(t, string(first), string(second))
		}
		// CSV has no way to keep a return before a line's end, and no name has one.
		for i := 0; i < len(r.Series.tables()) && !strings.Contains(text, "\r\r"); i++ {
			if first, ok := resaveTable(t, i, text, int(rows)); ok {
				second, _ := resaveTable(t, i, first, int(rows))
				require.Equal(t, first, second)
			}
		}
		if names.Check(text) == nil {
			const transfers = 4
			var file bytes.Buffer
			saved, loaded := &Series{Transfers: []Transfer{{Flow: text}}}, new(Series)
			require.NoError(t, saved.tables()[transfers].write(&file))
			require.NotRegexp(t, `\n"?\s*[-=+@]`, file.String())
			require.NoError(t, loaded.tables()[transfers].read(&file, int64(file.Len()), 1))
			require.Equal(t, saved, loaded)
		}
	})
}

func resave(t *testing.T, data []byte) (saved []byte, loads bool) {
	r, rows, err := decode(data)
	if err != nil {
		return nil, false
	}
	if _, err := r.Started.MarshalJSON(); err != nil {
		return nil, false // package time reads zones that it can't write
	}
	r.Format = Format
	var out bytes.Buffer
	require.NoError(t, r.writeJSON(&out, rows))
	return out.Bytes(), true
}

func resaveTable(t *testing.T, i int, text string, rows int) (saved string, loads bool) {
	table := new(Series).tables()[i]
	if table.read(strings.NewReader(text), int64(len(text)), rows) != nil {
		return "", false
	}
	require.Equal(t, rows, table.rows.Len())
	var out strings.Builder
	require.NoError(t, table.write(&out))
	return out.String(), true
}
