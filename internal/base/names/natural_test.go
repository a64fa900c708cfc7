package names

import (
	"cmp"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestCompare(t *testing.T) {
	ordered := []string{"", "2-fifo", "10-fq", "a", "a01", "a1", "a1b", "a2", "a10", "a99999999999999999999", "b"}
	for i, a := range ordered {
		for j, b := range ordered {
			assert.Equal(t, cmp.Compare(i, j), Compare(a, b), "%q and %q", a, b)
		}
	}
}
