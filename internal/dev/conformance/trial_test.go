package conformance

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestOnlyAFailureOnAnInvalidRunIsTriedAgain(t *testing.T) {
	for name, c := range map[string]struct {
		invalid         bool
		failures, tries int
	}{
		"passes":              {invalid: true, tries: 1},
		"fails, though valid": {failures: 1, tries: 1},
		"disturbed twice":     {invalid: true, failures: 2, tries: 3},
		"broken":              {invalid: true, failures: 100, tries: maxTrials},
	} {
		outer, tries := &trial{TB: t}, 0
		Try(outer, func(t testing.TB) {
			tries++
			t.(*trial).invalid = c.invalid
			require.Greater(t, tries, c.failures)
		})
		assert.Equal(t, c.tries, tries, name)
		assert.Equal(t, c.tries <= c.failures, len(outer.failures) > 0, name)
	}
}
