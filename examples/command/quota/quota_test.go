package quota

import (
	"testing"

	"github.com/fairbed/fairbed/switches/queue/queuetest"
)

func TestItKeepsTheContractOfAQueue(t *testing.T) { queuetest.Conform(t, Config{}) }
