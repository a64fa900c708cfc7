package tcpcc

import (
	"bytes"
	"maps"
	"slices"
	"testing"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/btf"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

func members(names ...string) (all []btf.Member) {
	for _, name := range names {
		all = append(all, btf.Member{Name: name, Type: &btf.Pointer{Target: &btf.Void{}}})
	}
	return all
}

// madeUpKernel has the hooks of Linux 6.4, some more, and one event.
func madeUpKernel(t *testing.T, event btf.EnumValue, more ...btf.Member) kernelHooks {
	old := members("ssthresh", "cong_avoid", "set_state", "cwnd_event", "in_ack_event", "pkts_acked", "min_tso_segs",
		"cong_control", "undo_cwnd", "sndbuf_expand", "get_info", "name", "owner", "list", "key", "flags", "init", "release")
	builder, err := btf.NewBuilder([]btf.Type{
		&btf.Struct{Name: "tcp_congestion_ops", Members: append(old, more...)},
		&btf.Enum{Name: "tcp_ca_event", Size: 4, Values: []btf.EnumValue{event}},
	}, nil)
	require.NoError(t, err)
	types, err := builder.Spec()
	require.NoError(t, err)
	hooks, err := readHooks(types)
	require.NoError(t, err)
	return hooks
}

var txStart = btf.EnumValue{Name: "CA_EVENT_TX_START"}

func parse(t *testing.T, name string) (*ebpf.CollectionSpec, *ebpf.MapSpec) {
	object, embedded := embeddedObject(name)
	require.True(t, embedded)
	spec, err := ebpf.LoadCollectionSpecFromReader(bytes.NewReader(object))
	require.NoError(t, err)
	return spec, spec.Maps[name]
}

func TestTheStartHookIsAddedWhereTheKernelHasIt(t *testing.T) {
	before, since := madeUpKernel(t, txStart), madeUpKernel(t, txStart, members("cwnd_event_tx_start")...)
	var relayed []string
	for name := range signatures {
		spec, ops := parse(t, name)
		own := slices.Collect(maps.Keys(spec.Programs))
		require.NoError(t, before.fit(spec, ops))
		assert.ElementsMatch(t, own, slices.Collect(maps.Keys(spec.Programs)), name)

		require.NoError(t, since.fit(spec, ops))
		if programAt(spec, "cwnd_event_tx_start") != nil {
			relayed = append(relayed, name)
			layout, _ := btf.As[*btf.Struct](ops.Value)
			assert.Contains(t, memberNames(layout.Members), "cwnd_event_tx_start", name)
			assert.NotNil(t, programAt(spec, "cwnd_event"), name)
		}
	}
	assert.ElementsMatch(t, []string{"vegas", "veno", "yeah", "westwood", "dctcp"}, relayed)
}

func TestAnObjectsOwnStartHook(t *testing.T) {
	spec, ops := parse(t, "vegas")
	own := programAt(spec, "init")
	own.AttachTo = "tcp_congestion_ops:cwnd_event_tx_start"
	programs := len(spec.Programs)

	require.NoError(t, madeUpKernel(t, txStart, members("cwnd_event_tx_start")...).fit(spec, ops))
	assert.Len(t, spec.Programs, programs)
	assert.ErrorContains(t, madeUpKernel(t, txStart).fit(spec, ops), "needs Linux 7.1")
}

func TestAKernelWithoutTheStartEventIsRefused(t *testing.T) {
	kernel := madeUpKernel(t, btf.EnumValue{Name: "CA_EVENT_CWND_RESTART"}, members("cwnd_event_tx_start")...)
	assert.ErrorContains(t, kernel.fit(parse(t, "vegas")), "no CA_EVENT_TX_START")
}

// Any kernel can run a relay from its init hook. Told that a recovery has ended, Westwood sets
// its window from a rate that is still zero, so the window shows that both arguments arrived.
func TestARelayPassesOnTheSocketAndTheEvent(t *testing.T) {
	needRoot(t)
	const completeCWR = 2
	spec, ops := parse(t, "westwood")
	delete(spec.Programs, programAt(spec, "init").Name)
	layout, _ := btf.As[*btf.Struct](ops.Value)
	layout.Members = slices.DeleteFunc(layout.Members, func(m btf.Member) bool { return m.Name == "init" })
	require.NoError(t, relay(spec, ops, "init", completeCWR))
	object := loadedObject{kernelName: newRegisteredName("relay")}
	require.NoError(t, rename(ops, object.kernelName))
	collection, err := ebpf.NewCollection(spec)
	require.NoError(t, err)
	defer collection.Close()
	object.ops = collection.Maps["westwood"]
	name, registration, err := object.register()
	require.NoError(t, err)
	defer registration.Close()

	assert.EqualValues(t, 2, connect(t, name, path{firstWindow: 80}).info().Snd_cwnd)
}

// If Vegas kept the first RTT as its base, it would take the whole window for a queue, and
// leave slow start with a few segments.
func TestVegasMeasuresThePathAgainAfterAPause(t *testing.T) {
	h := acquire(t, Request{Name: "vegas", Implementation: *implementation})
	p := connect(t, h.KernelName, path{firstWindow: 200})
	_, err := unix.Write(p.sock, filler[:mss])
	require.NoError(t, err)
	p.await()
	p.pause(0)
	p.rtt = 300 * ms
	p.rounds(2)
	assert.Greater(t, p.window(), 100.0)
}

func TestUnknownHooks(t *testing.T) {
	spec, _ := parse(t, "vegas")
	assert.Empty(t, madeUpKernel(t, txStart).unknown(spec))
	assert.Empty(t, madeUpKernel(t, txStart, members("cwnd_event_tx_start")...).unknown(spec))

	group := btf.Member{Type: &btf.Union{Members: []btf.Member{{Type: &btf.Struct{Members: members("on_idle", "release")}}}}}
	future := madeUpKernel(t, txStart, append(members("cwnd_event_loss"), group)...)
	assert.Equal(t, []string{"cwnd_event_loss", "on_idle"}, future.unknown(spec))

	programAt(spec, "init").AttachTo = "tcp_congestion_ops:on_idle"
	assert.Equal(t, []string{"cwnd_event_loss"}, future.unknown(spec), "the object has that hook")
}

func TestAHandleReportsUnknownHooks(t *testing.T) {
	all := knownMembers
	defer func() { knownMembers = all }()
	knownMembers = slices.DeleteFunc(slices.Clone(all), func(name string) bool { return name == "release" })
	assert.Contains(t, acquire(t, Request{Name: "vegas", Implementation: BPF}).UnknownHooks, "release")
	assert.Empty(t, acquire(t, Request{Name: "reno"}).UnknownHooks)
}
