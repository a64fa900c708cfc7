package catalog_test

import (
	"testing"

	"github.com/fairbed/fairbed/internal/scenario/catalog"
	"github.com/fairbed/fairbed/switches/queue/queuetest"
)

func TestEveryQueueConforms(t *testing.T) {
	for _, q := range catalog.Queues() {
		t.Run(q.Name(), func(t *testing.T) { queuetest.Conform(t, q) })
	}
}

func BenchmarkQueues(b *testing.B) {
	for _, q := range catalog.Queues() {
		b.Run(q.Name(), func(b *testing.B) { queuetest.Benchmark(b, q) })
	}
}
