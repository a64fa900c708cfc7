package results

import (
	"encoding/json"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEveryFieldAndColumnIsDocumented(t *testing.T) {
	manual, err := os.ReadFile("../docs/results.md")
	require.NoError(t, err)
	r := full()
	r.Environment.TCP, r.Environment.Programs = nil, nil
	line, err := json.Marshal(r)
	require.NoError(t, err)
	var names []string
	for _, key := range regexp.MustCompile(`"(\w+)":`).FindAllSubmatch(line, -1) {
		names = append(names, string(key[1]))
	}
	for _, table := range r.Series.tables() {
		names = append(names, table.file)
		for _, c := range table.columns {
			names = append(names, c.name)
		}
	}
	require.NotEmpty(t, names)
	for _, name := range names {
		assert.True(t, strings.Contains(string(manual), "`"+name+"`"), "docs/results.md doesn't have %s", name)
	}
}
