package catalog

import (
	"reflect"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/fairbed/fairbed/internal/base/options"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/queuetest"
	"github.com/fairbed/fairbed/units"
)

func TestEveryQueueIsDescribed(t *testing.T) {
	queues := Queues()
	for i, q := range queues {
		name := q.Name()
		assert.Implements(t, (*queue.Summarizer)(nil), q, name)
		assert.True(t, reflect.ValueOf(q).IsZero(), name)
		for _, o := range options.Describe(q) {
			assert.NotEmpty(t, o.Doc, "%s: %s", name, o.Key)
		}
		for _, earlier := range queues[:i] {
			assert.False(t, options.Same(name, earlier.Name()), "%s is listed twice", name)
		}
	}
}

// A spy keeps the discipline that its Config makes.
type spy struct {
	queue.Config
	made queue.Discipline
}

func (s *spy) Resolve(link queue.Link) (_ queue.Config, err error) {
	s.Config, err = s.Config.Resolve(link)
	return s, err
}

func (s *spy) New(port queue.Port) queue.Discipline {
	s.made = s.Config.New(port)
	return s.made
}

// Conform checks each queue against what it declares.
func TestEveryQueueThatPublishesSaysHowMuch(t *testing.T) {
	for _, q := range Queues() {
		s := &spy{Config: q}
		_, err := queuetest.New(switches.Link{Rate: 10 * units.Mbps, Queue: s}, queuetest.Options{})
		require.NoError(t, err)
		_, publishes := s.made.(queue.Publisher)
		_, declares := q.(queue.StateSizer)
		assert.Equal(t, publishes, declares, q.Name())
	}
}

// A run's scenario file holds resolved options, and must give the same queue again.
func TestResolvedOptionsSurviveAFile(t *testing.T) {
	for _, q := range Queues() {
		var codec options.Codec
		options.Offer(&codec, "queue", "", q)
		for _, link := range []queue.Link{
			{Rate: 10 * units.Mbps, RTT: 40 * time.Millisecond, Buffer: 50 * units.KB},
			{Rate: units.Gbps / 3, RTT: 7 * time.Millisecond, Buffer: 420 * units.FullFrame, Packets: 420},
		} {
			want, err := q.Resolve(link)
			require.NoError(t, err, q.Name())
			node, err := options.Encode([]queue.Config{want})
			require.NoError(t, err)
			text, err := yaml.Marshal(node)
			require.NoError(t, err)

			var read []queue.Config
			require.NoError(t, codec.Decode("scenario.yaml", node, &read), string(text))
			got, err := read[0].Resolve(link)
			require.NoError(t, err, string(text))
			assert.Equal(t, want, got, string(text))
		}
	}
}
