//go:build bmv2 && linux

package bmv2_test

import (
	"context"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches/bmv2"
	"github.com/fairbed/fairbed/testbed"
)

// watched is the back end, with a hold on the device that it starts.
type watched struct {
	bmv2.Config
	started *device.Device
}

type watchedDriver struct {
	device.Driver
	started *device.Device
}

func (w watched) Driver() device.Driver { return watchedDriver{w.Config.Driver(), w.started} }

func (w watchedDriver) Start(ctx context.Context, link device.Link, site device.Site) (d device.Device, err error) {
	*w.started, err = w.Driver.Start(ctx, link, site)
	return *w.started, err
}

// countersAfter sends datagrams through a program, and returns what its device has counted.
func countersAfter(t *testing.T, program, entries string) (*results.Result, device.Counters) {
	t.Helper()
	b := watched{bmv2.Config{Program: program, Entries: write(t, t.TempDir(), "entries.txt", entries)}, new(device.Device)}
	bed, traffic := start(t, b, slow, lasting(500*time.Millisecond, hosts.UDP(slow.Rate/4, 1)))
	res, err := bed.Run(t.Context(), traffic, testbed.RunOptions{})
	require.NoError(t, err)
	counters, err := (*b.started).Counters(t.Context())
	require.NoError(t, err)
	return res, counters
}

func TestFramesThatAreSentBackAreCounted(t *testing.T) {
	text, err := os.ReadFile(router)
	require.NoError(t, err)
	// The router's own egress would drop them.
	unpruned := write(t, t.TempDir(), "router.json", strings.Replace(string(text), `"false_next": "tbl_prune"`, `"false_next": null`, 1))
	_, counters := countersAfter(t, unpruned, "table_set_default ipv4_lpm ipv4_forward 0 0")
	assert.Positive(t, counters.Returned)
	assert.Empty(t, counters.Misdirected)
}

func TestFramesForAPortThatDoesNotExistAreCounted(t *testing.T) {
	fromOne, err := os.ReadFile("testdata/router-ports-1-2.txt")
	require.NoError(t, err)
	const detour = routes + "table_add acl ipv4_forward 10.0.0.2&&&0xffffffff 0->0 => 0 7 1\n"
	const flood = "table_set_default ipv4_lpm flood 1\nmc_mgrp_create 1\n"
	for name, c := range map[string]struct {
		entries string
		ports   []int
		arrives bool
	}{
		"ports numbered from 1":     {string(fromOne), []int{2}, false},
		"right ports":               {routes, nil, true},
		"a drop at the ingress":     {"table_clear ipv4_lpm", nil, false},
		"a detour":                  {detour, []int{7}, false},
		"a detour to be dropped":    {detour + "table_add by_port drop 7 =>", nil, false},
		"a detour to recirculate":   {detour + "table_add by_port lap 7 =>", nil, true},
		"clones":                    {routes + "mirroring_add 1 255\ntable_add acl clone 0&&&0 0->0 => 1 1", nil, true},
		"a flood with a spare port": {flood + "mc_node_create 0 0 1 2\nmc_node_associate 1 0", nil, true},
		"a flood that goes nowhere": {flood + "mc_node_create 0 2 3\nmc_node_associate 1 0", []int{2, 3}, false},
	} {
		t.Run(name, func(t *testing.T) {
			res, counters := countersAfter(t, router, c.entries)
			assert.Equal(t, c.ports, slices.Sorted(maps.Keys(counters.Misdirected)))
			assert.Zero(t, counters.Returned)
			assert.Equal(t, c.arrives, res.Flows[0].Received > 0)
		})
	}
}
