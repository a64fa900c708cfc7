package files

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/units"
)

func inUTF16(order binary.AppendByteOrder, text string) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return string(data)
}

func TestUTF16NeedsNoMark(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	for _, order := range []binary.AppendByteOrder{binary.LittleEndian, binary.BigEndian} {
		require.NoError(t, os.WriteFile(path, []byte(inUTF16(order, "a: é\r\n")), 0o600))
		text, err := ReadText(path, 12)
		require.NoError(t, err)
		require.Equal(t, "a: é\n", text)
		_, err = ReadText(path, 11)
		require.ErrorContains(t, err, "larger than the limit of 11B")
	}
}

// What is read is plain text, and is the same however it is saved again.
func FuzzReadText(f *testing.F) {
	for _, seed := range []string{"a: é 😀\r\n\rb\n", "\xff\xfe1\x00\r\x00", "\xfe\xff\xd8\x00", "a\n\xe9", "\ufeff"} {
		f.Add(seed)
	}
	path := filepath.Join(f.TempDir(), "file")
	f.Fuzz(func(t *testing.T, data string) {
		read := func(data string) (string, error) {
			require.NoError(t, os.WriteFile(path, []byte(data), 0o600))
			return ReadText(path, units.GB)
		}
		text, err := read(data)
		if err != nil {
			require.True(t, strings.HasPrefix(err.Error(), path+":"), "the error names no file: %v", err)
			return
		}
		require.True(t, utf8.ValidString(text) && !strings.ContainsAny(text, "\r\x00"), "%q", text)
		windows := "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n")
		for _, saved := range []string{windows, inUTF16(binary.LittleEndian, windows), inUTF16(binary.BigEndian, windows)} {
			again, err := read(saved)
			require.NoError(t, err)
			require.Equal(t, text, again)
		}
	})
}
