package field

import (
	"fmt"
	"io"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAPathGrowsAsTheErrorTravelsUp(t *testing.T) {
	err := Item(fmt.Errorf("change 3: %w", At(io.EOF, "rate")), "changes", 2)
	assert.Equal(t, Path{"changes", "2", "rate"}, PathOf(err))
	assert.EqualError(t, err, "change 3: EOF")
	assert.ErrorIs(t, err, io.EOF)
	assert.Empty(t, PathOf(io.EOF))
	assert.NoError(t, At(nil, "rate"))
}
