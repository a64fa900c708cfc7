package hosts

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fairbed/fairbed/internal/base/field"
	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/internal/base/options"
	"github.com/fairbed/fairbed/internal/linux/node"
	"github.com/fairbed/fairbed/units"
)

// TCPSettings are settings of Linux's TCP, for all hosts or for the two hosts of a flow. They hold for
// any program. A zero field leaves the setting as it is.
//
//	&hosts.TCPSettings{InitCwnd: 4, Timestamps: new(false)}
//	&hosts.TCPSettings{Sysctls: map[string]string{"net.ipv4.tcp_rmem": "4096 131072 6291456"}}
type TCPSettings struct {
	// InitCwnd is the initial congestion window. The window that a handshake offers is at most
	// 64 KB, so the end that connects sends at most 45 segments in its first round trip.
	InitCwnd int `opt:"initcwnd" doc:"initial congestion window, in segments"`
	// RcvBuf and SndBuf fix the size of each socket's buffers. A size includes the kernel's overhead, so the
	// window is smaller. In a flow's own settings, RcvBuf is for its receiver and SndBuf for its sender.
	RcvBuf units.Size `opt:"rcvbuf" doc:"fixed size of the receive buffer, overhead included"`
	SndBuf units.Size `opt:"sndbuf" doc:"fixed size of the send buffer, overhead included"`
	// Timestamps and SACK are on by default.
	Timestamps *bool `opt:"timestamps" doc:"TCP timestamps (default on)"`
	SACK       *bool `opt:"sack" doc:"selective acknowledgements (default on)"`
	// QuickAck turns delayed ACKs off.
	QuickAck *bool `opt:"quickack" doc:"no delayed ACKs"`
	// RTOMin is the least that the retransmission timeout adds to the smoothed RTT, in whole milliseconds.
	RTOMin time.Duration `opt:"rto_min" doc:"least retransmission timeout, over the RTT (default 200ms)"`
	// Sysctls has any net.ipv4.tcp_* that each network namespace has its own copy of. A name may leave
	// out "net.ipv4.". In a scenario these names stand beside the other keys.
	Sysctls map[string]string `opt:",others"`
}

// The range of the settings.
const (
	maxInitCwnd          = 65535
	minBuffer, maxBuffer = 8 * units.KB, 2*units.GiB - 1
	longestRTO           = 2 * time.Minute // as in Linux
	maxSysctls           = 200
)

var (
	sysctlName  = regexp.MustCompile(`^net\.ipv4\.tcp_[a-z0-9_]{1,60}$`)
	sysctlValue = regexp.MustCompile(`^[a-z0-9_, -]{1,200}$`)
	// machineWide are the sysctls that hosts share with the machine. Some kernels let a namespace write them.
	machineWide = []string{
		"tcp_mem", "tcp_max_orphans", "tcp_low_latency", "tcp_allowed_congestion_control", "tcp_available_congestion_control", "tcp_available_ulp",
	}
)

// Resolve checks what can be checked without a kernel. It returns a copy with each sysctl's full name and its
// value as Linux prints it, or nil if s is nil or sets nothing.
func (s *TCPSettings) Resolve() (*TCPSettings, error) {
	if s == nil {
		return nil, nil
	}
	if err := s.checkRanges(); err != nil {
		return s, err
	}
	resolved := options.Clone(*s)
	resolved.Sysctls = nil
	for _, key := range slices.Sorted(maps.Keys(s.Sysctls)) {
		if err := resolved.addSysctl(key, s.Sysctls[key]); err != nil {
			return s, field.At(err, key)
		}
	}
	if spec, _ := options.Format(resolved); spec == "" { // every field can be written
		return nil, nil
	}
	return &resolved, nil
}

func (s *TCPSettings) checkRanges() error {
	outside := func(size units.Size) bool { return size != 0 && (size < minBuffer || size > maxBuffer) }
	switch {
	case s.InitCwnd < 0 || s.InitCwnd > maxInitCwnd:
		return refuse("initcwnd", "initcwnd is %d; give from 1 to %d segments", s.InitCwnd, maxInitCwnd)
	case outside(s.RcvBuf):
		return refuse("rcvbuf", "rcvbuf is %v; give from %v to less than 2GiB", s.RcvBuf, minBuffer)
	case outside(s.SndBuf):
		return refuse("sndbuf", "sndbuf is %v; give from %v to less than 2GiB", s.SndBuf, minBuffer)
	case s.RTOMin < 0 || s.RTOMin > longestRTO || s.RTOMin%time.Millisecond != 0:
		return refuse("rto_min", "rto_min is %v; give whole milliseconds from 1ms to %v", s.RTOMin, longestRTO)
	case len(s.Sysctls) > maxSysctls:
		return fmt.Errorf("%d sysctls are over the limit of %d", len(s.Sysctls), maxSysctls)
	}
	return nil
}

func (s *TCPSettings) addSysctl(key, value string) error {
	short := strings.TrimPrefix(strings.ReplaceAll(strings.ToLower(strings.TrimSpace(key)), "-", "_"), node.IPv4)
	name, value := node.IPv4+short, plainValue(value)
	twin := s.keyFor(name)
	switch {
	case !sysctlName.MatchString(name):
		return fmt.Errorf("no TCP setting %.60q; %s (fairbed list tcp)", key, suggestSetting(short))
	case slices.Contains(machineWide, short):
		return fmt.Errorf("%s belongs to the whole machine, and Fairbed changes only its own hosts; leave it out", name)
	case name == node.CongestionControl:
		return fmt.Errorf("%s would have no effect, as each flow has its own congestion control; name it in the flow, as in --flow cubic", name)
	case !sysctlValue.MatchString(value):
		return fmt.Errorf("%s can't be %.60q; give whole numbers, with spaces between them", name, value)
	case s.Sysctls[name] != "":
		return fmt.Errorf("%s is given twice; give it once", name)
	case twin != "":
		return fmt.Errorf("%s and %s set the same thing; give one of the two", twin, name)
	case s.Sysctls == nil:
		s.Sysctls = map[string]string{}
	}
	s.Sysctls[name] = value
	return nil
}

// keyFor returns the key of the field that is set and does the job of a sysctl, or "".
func (s *TCPSettings) keyFor(sysctl string) string {
	switch {
	case sysctl == node.ReceiveBuffers && s.RcvBuf != 0:
		return "rcvbuf"
	case sysctl == node.SendBuffers && s.SndBuf != 0:
		return "sndbuf"
	case sysctl == node.Timestamps && s.Timestamps != nil:
		return "timestamps"
	case sysctl == node.SACK && s.SACK != nil:
		return "sack"
	case sysctl == node.RTOMin && s.RTOMin != 0:
		return "rto_min"
	}
	return ""
}

// plainValue writes numbers in decimal, as Linux would read 010 as 8, and a bool as a number.
func plainValue(value string) string {
	words := strings.Fields(strings.ToLower(value))
	for i, word := range words {
		n, err := strconv.ParseInt(word, 10, 64)
		switch {
		case err == nil:
			words[i] = strconv.FormatInt(n, 10)
		case word == "true" || word == "yes" || word == "on":
			words[i] = "1"
		case word == "false" || word == "no" || word == "off":
			words[i] = "0"
		}
	}
	return strings.Join(words, " ")
}

func suggestSetting(key string) string {
	if name := node.IPv4 + "tcp_" + key; slices.Contains(node.UsualSysctls(), name) {
		return fmt.Sprintf("did you mean %q?", name)
	}
	var keys []string
	for _, o := range options.Describe(TCPSettings{}) {
		keys = append(keys, o.Key)
	}
	return names.Suggest(key, append(keys, node.IPv4+"tcp_*"))
}

// resolveTCP resolves the flow's own settings.
func (f *Flow) resolveTCP() (err error) {
	if f.TCP, err = f.TCP.Resolve(); err != nil {
		return field.At(fmt.Errorf("tcp: %w", err), "tcp")
	}
	return nil
}
