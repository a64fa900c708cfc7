package node

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"sync"

	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/internal/linux/namespace"
)

// IPv4 starts the name of each of TCP's sysctls.
const IPv4 = "net.ipv4."

// The sysctls that other packages have to know.
const (
	ReceiveBuffers    = IPv4 + "tcp_rmem"
	SendBuffers       = IPv4 + "tcp_wmem"
	UnsentLimit       = IPv4 + "tcp_notsent_lowat"
	Timestamps        = IPv4 + "tcp_timestamps"
	SACK              = IPv4 + "tcp_sack"
	WindowScaling     = IPv4 + "tcp_window_scaling"
	ECN               = IPv4 + "tcp_ecn"
	RTOMin            = IPv4 + "tcp_rto_min_us"
	CongestionControl = IPv4 + "tcp_congestion_control"

	portRange = IPv4 + "ip_local_port_range"
)

// UsualSysctls lists the TCP sysctls that a user can set in a namespace of Linux 6.12. It serves where the
// run's kernel can't be asked. That kernel may have more, or fewer.
func UsualSysctls() []string {
	list := strings.Fields(`
		abort_on_overflow adv_win_scale app_win autocorking backlog_ack_defer base_mss challenge_ack_limit child_ehash_entries
		comp_sack_delay_ns comp_sack_nr comp_sack_slack_ns dsack early_demux early_retrans ecn ecn_fallback fack fastopen
		fastopen_blackhole_timeout_sec fastopen_key fin_timeout frto fwmark_accept invalid_ratelimit keepalive_intvl keepalive_probes
		keepalive_time limit_output_bytes max_reordering max_syn_backlog max_tw_buckets migrate_req min_rtt_wlen min_snd_mss
		min_tso_segs moderate_rcvbuf mtu_probe_floor mtu_probing no_metrics_save no_ssthresh_metrics_save notsent_lowat orphan_retries
		pacing_ca_ratio pacing_ss_ratio pingpong_thresh plb_cong_thresh plb_enabled plb_idle_rehash_rounds plb_rehash_rounds
		plb_suspend_rto_sec probe_interval probe_threshold recovery reflect_tos reordering retrans_collapse retries1 retries2 rfc1337
		rmem rto_min_us sack shrink_window slow_start_after_idle stdurg syn_linear_timeouts syn_retries synack_retries syncookies
		thin_linear_timeouts timestamps tso_rtt_log tso_win_divisor tw_reuse window_scaling wmem workaround_signed_windows`)
	for i, name := range list {
		list[i] = IPv4 + "tcp_" + name
	}
	return list
}

// ErrNoSysctl says that the kernel's namespaces have no sysctl of some name.
var ErrNoSysctl = errors.New("this kernel has no sysctl")

// accepted holds the settings that have passed Try. A sweep checks thousands of scenarios.
var accepted sync.Map

// Try sets a sysctl in a namespace that is made for the purpose, and says why the kernel doesn't
// take the value as it is given. If no namespace can be made, Try finds no fault.
func Try(name, value string) (fault error) {
	setting := [2]string{name, value}
	if _, ok := accepted.Load(setting); ok {
		return nil
	}
	scratch, err := namespace.NewWith(func(*namespace.Net) error {
		fault = try(name, value)
		return nil
	})
	if err != nil {
		return nil // starting a testbed gives this error, with advice
	}
	if fault == nil {
		accepted.Store(setting, true)
	}
	return cmp.Or(fault, scratch.Close())
}

// try sets one sysctl in the calling thread's namespace, and reads it back.
func try(name, value string) error {
	known, err := listTCPSysctls()
	if err != nil {
		return err
	}
	before, err := readSetting(name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		for i := range known {
			known[i] = strings.TrimPrefix(known[i], IPv4)
		}
		return fmt.Errorf("%w %s for each host; %s", ErrNoSysctl, name, names.Suggest(strings.TrimPrefix(name, IPv4), known))
	case err != nil:
		return err
	case !slices.Contains(known, name):
		return fmt.Errorf("%s can only be read in a host; leave it out", name)
	case len(strings.Fields(value)) != len(strings.Fields(before)):
		return fmt.Errorf("%s can't be %q; give as many values as in its default, %q", name, value, before)
	}
	if err := (Settings{name: value}).write(new(procMounts)); err != nil {
		return fmt.Errorf("this kernel refuses %s=%s (%w); its default is %s, and Linux's ip-sysctl document gives its range", name, value, errors.Unwrap(err), before)
	}
	after, err := readSetting(name)
	if err == nil && after != value {
		err = fmt.Errorf("this kernel would make %s %s, and not %s; give a value that it keeps", name, after, value)
	}
	return err
}

// A State is what a host has that bears on its TCP.
type State struct {
	// Sysctls has the TCP sysctls that can be set, and the range of ephemeral ports.
	Sysctls Settings
	// Metrics are its main route's metrics.
	Metrics Metrics
}

// ReadStates returns each host's state.
func ReadStates(hosts []*Node) ([]State, error) {
	states := make([]State, len(hosts))
	var list []string
	var mounts procMounts
	defer mounts.close()
	return states, doInEach(hosts, func(i int) (err error) {
		if list == nil {
			if list, err = stateSysctls(); err != nil {
				return err
			}
		}
		if states[i].Sysctls, err = readSettings(&mounts, list); err == nil {
			states[i].Metrics, err = readMetrics()
		}
		return err
	})
}

// Defaults returns the sysctls of a [State] as a new namespace has them. The edge's namespace serves as the sample.
func (s *Site) Defaults() (defaults Settings, err error) {
	err = s.Edge.Do(func() error {
		list, err := stateSysctls()
		if err == nil {
			defaults, err = readSettings(new(procMounts), list)
		}
		return err
	})
	return defaults, err
}

func stateSysctls() ([]string, error) {
	list, err := listTCPSysctls()
	// The kernel draws the key of Fast Open itself, when a socket first needs one.
	list = slices.DeleteFunc(list, func(name string) bool { return name == IPv4+"tcp_fastopen_key" })
	return append(list, portRange), err
}
