package sender

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const iperf3Report = `{"start": {"version": "iperf 3.12"}, "intervals": [{"sum": {"bytes": 400}}, {"sum": {"bytes": 600}}],
	"end": {"sum_received": {"bytes": 1000, "lost_percent": 0}}}`

func TestIperf3OutputInAllItsForms(t *testing.T) {
	for name, output := range map[string]string{
		"plain":         iperf3Report,
		"printed twice": iperf3Report + iperf3Report,
		"between text":  "warning: something\n" + iperf3Report + "\niperf3: interrupt - the server has terminated",
		"with nan":      `{"start": {"version": "iperf 3.12"}, "end": {"sum_received": {"lost_percent":	-nan, "bytes": 1000}}}`,
		"with no total": `{"start": {"version": "iperf 3.12"}, "intervals": [{"sum": {"bytes": 400}}, {"sum": {"bytes": 600}}], "end": {}}`,
	} {
		version, received, err := parseIperf3([]byte(output))
		require.NoError(t, err, name)
		assert.Equal(t, "iperf 3.12", version, name)
		assert.EqualValues(t, 1000, received, name)
	}
	for _, output := range []string{"", "nonsense", "{}", iperf3Report[:50]} {
		_, _, err := parseIperf3([]byte(output))
		assert.Error(t, err, output)
	}
}
