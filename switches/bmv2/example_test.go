package bmv2_test

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/scenario"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/bmv2"
)

const exampleScenario = "../../examples/bmv2/step.yaml"

// Only p4c can check the program itself, which make test-bmv2 has it do.
func TestTheExamplesFilesFitTogether(t *testing.T) {
	f := scenario.New(scenario.Parts{Switches: []switches.BackEnd{bmv2.Config{}}})
	require.NoError(t, f.Read(exampleScenario))
	c, ok := f.Switch.(bmv2.Config)
	require.True(t, ok)

	source, err := os.ReadFile(c.Program)
	require.NoError(t, err)
	entries, err := os.ReadFile(c.Entries)
	require.NoError(t, err)
	require.NotEmpty(t, c.Registers)
	for _, name := range c.Registers {
		assert.Regexp(t, `register<.*\) `+name+";", string(source))
	}
	require.Contains(t, string(entries), "table_add")
	for line := range strings.Lines(string(entries)) {
		if words := strings.Fields(line); len(words) > 2 && words[0] == "table_add" {
			assert.Regexp(t, `table `+words[1]+` \{\s+key = .*\s+actions = \{ `+words[2]+";", string(source))
		}
	}

	// Every other check passes, and the compiler is given the program.
	onPath(t, map[string]string{"simple_switch": "", "p4c-bm2-ss": `[ "$1" = --version ] || { [ -s step.p4 ] && echo "given step.p4"; exit 1; }`})
	f.Switch, f.Flows[0].CCA = c, "reno" // the machine may lack DCTCP
	_, err = f.Runs(t.Context())
	assert.ErrorContains(t, err, "given step.p4")
}
