package rpc_test

import (
	"context"
	"fmt"
	"math"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/apache/thrift/lib/go/thrift"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/switches/bmv2/internal/rpc"
)

var ctx = context.Background()

// A fake is the far end of a connection. It spells out each request, and answers with the
// next of its replies, or hangs up when there are none left.
type fake struct {
	p     thrift.TProtocol
	asked chan string
}

// An answer writes a reply, after its header.
type answer func(p thrift.TProtocol)

func serve(t *testing.T, timeout time.Duration, answers ...answer) (*rpc.Client, <-chan string) {
	ours, theirs := net.Pipe()
	f := fake{thrift.NewTBinaryProtocolConf(thrift.NewStreamTransportRW(theirs), nil), make(chan string, len(answers))}
	go func() {
		defer theirs.Close()
		for _, a := range answers {
			name, _, id, err := f.p.ReadMessageBegin(ctx)
			if err != nil {
				return
			}
			f.asked <- name + f.spell(thrift.STRUCT)
			if a == nil {
				<-t.Context().Done()
				return
			}
			_ = f.p.WriteMessageBegin(ctx, name[strings.Index(name, ":")+1:], thrift.REPLY, id)
			a(f.p)
			_ = f.p.WriteFieldStop(ctx)
			_ = f.p.Flush(ctx)
		}
	}()
	c := rpc.New(ours, timeout)
	t.Cleanup(func() { c.Close() })
	return c, f.asked
}

// spell writes a struct as {id:value ...}, a list in brackets, an i16 with an S, and an i64 with an L.
func (f fake) spell(kind thrift.TType) string {
	var parts []string
	switch kind {
	case thrift.BOOL:
		v, _ := f.p.ReadBool(ctx)
		return fmt.Sprint(v)
	case thrift.I16:
		v, _ := f.p.ReadI16(ctx)
		return fmt.Sprint(v, "S")
	case thrift.I32:
		v, _ := f.p.ReadI32(ctx)
		return fmt.Sprint(v)
	case thrift.I64:
		v, _ := f.p.ReadI64(ctx)
		return fmt.Sprint(v, "L")
	case thrift.DOUBLE:
		v, _ := f.p.ReadDouble(ctx)
		return fmt.Sprintf("%.3f", v)
	case thrift.STRING:
		v, _ := f.p.ReadString(ctx)
		return fmt.Sprintf("%q", v)
	case thrift.LIST:
		of, size, _ := f.p.ReadListBegin(ctx)
		for range size {
			parts = append(parts, f.spell(of))
		}
		return "[" + strings.Join(parts, " ") + "]"
	}
	for {
		_, kind, id, err := f.p.ReadFieldBegin(ctx)
		if err != nil || kind == thrift.STOP {
			return "{" + strings.Join(parts, " ") + "}"
		}
		parts = append(parts, fmt.Sprintf("%d:%s", id, f.spell(kind)))
	}
}

func void(thrift.TProtocol) {}

func number(n int64) answer {
	return func(p thrift.TProtocol) {
		_ = p.WriteFieldBegin(ctx, "", thrift.I64, 0)
		_ = p.WriteI64(ctx, n)
	}
}

func numbers(all ...int64) answer {
	return func(p thrift.TProtocol) {
		_ = p.WriteFieldBegin(ctx, "", thrift.LIST, 0)
		_ = p.WriteListBegin(ctx, thrift.I64, len(all))
		for _, n := range all {
			_ = p.WriteI64(ctx, n)
		}
	}
}

// pair writes a struct of two numbers, of which only the first matters.
func pair(p thrift.TProtocol, first int32) {
	_ = p.WriteFieldBegin(ctx, "", thrift.I32, 1)
	_ = p.WriteI32(ctx, first)
	_ = p.WriteFieldBegin(ctx, "", thrift.I32, 2)
	_ = p.WriteI32(ctx, 99)
	_ = p.WriteFieldStop(ctx)
}

func refusal(code int32) answer {
	return func(p thrift.TProtocol) {
		_ = p.WriteFieldBegin(ctx, "", thrift.STRUCT, 1)
		pair(p, code)
	}
}

func TestCallsOnTheWire(t *testing.T) {
	a, b := []byte("a"), []byte("b")
	key := []rpc.Match{rpc.Exact(a), rpc.Prefix(a, 7), rpc.Ternary(a, b), rpc.Valid(true), rpc.Range(a, b)}
	buckets := []rpc.Bucket{{PerMicrosecond: 0.125, Burst: 3000}}
	for want, call := range map[string]rpc.Call{
		`standard:bm_mt_add_entry{1:0 2:"t" 3:[{1:0 2:{1:"a"}} {1:1 3:{1:"a" 2:7}} {1:2 4:{1:"a" 2:"b"}} {1:3 5:{1:true}} ` +
			`{1:4 6:{1:"a" 2:"b"}}] 4:"act" 5:["b"] 6:{1:9}}`: rpc.AddEntry("t", key, "act", [][]byte{b}, 9),
		`standard:bm_mt_set_default_action{1:0 2:"t" 3:"act" 4:[]}`:         rpc.SetDefault("t", "act", nil),
		`standard:bm_mt_clear_entries{1:0 2:"t" 3:false}`:                   rpc.Clear("t"),
		`standard:bm_register_write{1:0 2:"r" 3:4 4:1099511627776L}`:        rpc.Write("r", 4, 1<<40),
		`standard:bm_meter_set_rates{1:0 2:"m" 3:2 4:[{1:0.125 2:3000}]}`:   rpc.SetMeter("m", 2, buckets),
		`standard:bm_meter_array_set_rates{1:0 2:"m" 3:[{1:0.125 2:3000}]}`: rpc.SetMeters("m", buckets),
		`simple_switch:mirroring_session_add{1:5 2:{1:1}}`:                  rpc.Mirror(5, 1),
		`simple_switch:set_egress_queue_rate{1:1 2:826L}`:                   rpc.QueueRate(1, 826),
		`simple_switch:set_egress_queue_depth{1:1 2:100}`:                   rpc.QueueDepth(1, 100),

		`simple_switch:mirroring_session_add{1:5 2:{2:1}}`:                 rpc.MirrorToGroup(5, 1),
		`simple_pre_lag:bm_mc_node_create{1:0 2:7 3:"100011" 4:""}`:        rpc.CreateNode(7, []int{1, 5, 0}, nil),
		`simple_pre_lag:bm_mc_set_lag_membership{1:0 2:3S 3:"100"}`:        rpc.SetLAG(3, []int{2}),
		`standard:bm_mt_indirect_ws_add_entry{1:0 2:"t" 3:[] 4:2 5:{1:9}}`: rpc.AddIndirectEntry("t", nil, rpc.Target{Handle: 2, Group: true}, 9),
	} {
		c, asked := serve(t, time.Minute, void)
		require.NoError(t, c.Do(call))
		assert.Equal(t, want, <-asked)
	}
}

func TestResults(t *testing.T) {
	ports := func(p thrift.TProtocol) {
		_ = p.WriteFieldBegin(ctx, "", thrift.LIST, 0)
		_ = p.WriteListBegin(ctx, thrift.STRUCT, 2)
		pair(p, 0)
		pair(p, 1)
	}
	c, asked := serve(t, time.Minute, number(1<<50), numbers(3, 4), number(1500), ports)
	n, err := c.Read("r", 6)
	require.NoError(t, err)
	assert.EqualValues(t, 1<<50, n)
	assert.Equal(t, `standard:bm_register_read{1:0 2:"r" 3:6}`, <-asked)
	cells, err := c.ReadAll("r", 2)
	require.NoError(t, err)
	assert.Equal(t, []int64{3, 4}, cells)
	now, err := c.Now()
	require.NoError(t, err)
	assert.Equal(t, 1500*time.Microsecond, now)
	open, err := c.Ports()
	require.NoError(t, err)
	assert.Equal(t, []int64{0, 1}, open)
}

func TestWrongAnswersLeaveTheConnectionInStep(t *testing.T) {
	c, _ := serve(t, time.Minute, refusal(17), refusal(100), refusal(2), number(math.MaxInt64), numbers(1, -5), numbers(1), void, number(7))
	assert.EqualError(t, c.Do(rpc.Clear("t"), rpc.Clear("never sent")), "simple_switch refuses: the table has that entry already")
	assert.EqualError(t, c.Do(rpc.Clear("t")), "simple_switch refuses bm_mt_clear_entries, with the code [100]")
	_, err := c.Read("r", 9)
	assert.EqualError(t, err, "register r[9]: simple_switch refuses: the index is out of range")
	_, err = c.Read("r", 0)
	assert.ErrorContains(t, err, "too large for Thrift")
	_, err = c.ReadAll("r", 2)
	assert.ErrorContains(t, err, "too large for Thrift")
	_, err = c.ReadAll("r", 2)
	assert.ErrorContains(t, err, "1 cells, not 2")
	_, err = c.Now()
	assert.ErrorContains(t, err, "0 numbers")
	n, err := c.Read("r", 0)
	require.NoError(t, err)
	assert.EqualValues(t, 7, n)
}

func TestASwitchThatHangsUpOrHangs(t *testing.T) {
	gone, _ := serve(t, time.Minute)
	silent, _ := serve(t, 20*time.Millisecond, nil)
	for _, c := range []*rpc.Client{gone, silent} {
		first := c.Do(rpc.Clear("t"))
		require.ErrorIs(t, first, rpc.ErrConnection)
		assert.Equal(t, first, c.Do(rpc.QueueDepth(1, 1)))
	}
}
