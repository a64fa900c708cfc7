package sender

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/base/field"
)

func TestTheTableHasEverySender(t *testing.T) {
	var names []hosts.Sender
	for _, e := range Table {
		names = append(names, e.Name)
	}
	assert.Equal(t, hosts.Senders(), names)
}

func TestADefaultSenderLeavesRivalsAndChoicesAlone(t *testing.T) {
	flows := []hosts.Flow{{CCA: "PCC-Vivace"}, {CCA: "cubic"}, {CCA: "copa", Sender: hosts.Builtin}, {CCA: "quic", Client: "{port}"}}
	senders := func() (all []hosts.Sender) {
		for _, f := range flows {
			all = append(all, f.Sender)
		}
		return all
	}
	entry(hosts.Upstream).MakeDefault(flows)
	assert.Equal(t, []hosts.Sender{hosts.Upstream, "", hosts.Builtin, ""}, senders())
	entry(hosts.Iperf3).MakeDefault(flows)
	assert.Equal(t, []hosts.Sender{hosts.Upstream, hosts.Iperf3, hosts.Builtin, ""}, senders())
}

func TestErrorsNameTheirField(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	for key, f := range map[string]hosts.Flow{
		"sender":  {CCA: "cubic", Sender: hosts.Iperf3},
		"program": {CCA: "copa", Sender: hosts.Upstream, Program: t.TempDir()},
		"server":  {CCA: "quic", Sender: hosts.Command, Client: "x"},
	} {
		assert.Equal(t, field.Path{"flows", "1", key}, field.PathOf(FindPrograms([]hosts.Flow{{CCA: "cubic"}, f})))
	}
	for key, f := range map[string]hosts.Flow{
		"ecn":   {CCA: "quic", Sender: hosts.Command, ECN: true},
		"every": {CCA: "cubic", Size: 1, Every: time.Microsecond, Stop: time.Minute},
	} {
		_, err := KindOf(f)
		assert.Equal(t, field.Path{key}, field.PathOf(err))
	}
}
