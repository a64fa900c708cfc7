package results

import "slices"

// A Verdict says whether the modelled network alone set the result, and which numbers may mislead.
type Verdict struct {
	Valid bool `json:"valid"`
	// Reasons says in plain words why the run is invalid.
	Reasons []string `json:"reasons"`
	// Warnings says which numbers may mislead, and what to do. A warning doesn't make a run invalid.
	Warnings []string `json:"warnings"`
	// Codes has a code for each reason, and then for each warning, in their order. The sentences may
	// change from release to release, and the codes don't. A result from the first release has no codes.
	Codes []Code `json:"codes"`

	// Lateness is how long after its modelled time a packet reached its host.
	LatenessP50   Millis `json:"lateness_p50_ms"`
	LatenessP99   Millis `json:"lateness_p99_ms"`
	LatenessLimit Millis `json:"lateness_limit_ms"`
	// LongestStall is the longest time by which the switch or any packet was late.
	LongestStall Millis `json:"longest_stall_ms"`
	// TimeBehind is the fraction of the time in which the switch was later than LatenessLimit.
	TimeBehind float64 `json:"time_behind,omitempty"`
	// Vanished counts the packets lost outside the model.
	Vanished int64 `json:"vanished_packets"`
	// SwitchCPU is the fraction of one core that the switch's thread used, and
	// ProcessCPU the same for the whole process.
	SwitchCPU  float64 `json:"switch_cpu"`
	ProcessCPU float64 `json:"process_cpu"`
}

// Has reports whether a reason or a warning has the code.
func (v Verdict) Has(code Code) bool { return slices.Contains(v.Codes, code) }

// OnlyLate reports whether each of the reasons is one that other work on the machine can cause. Another try of
// an invalid run may then be valid.
func (v Verdict) OnlyLate() bool {
	late := []Code{CodeLateDelivery, CodeStall, CodeTimeBehind, CodeSwitchCPU, CodeLateSender, CodeDeviceSlow, CodeDeviceStalled}
	return len(v.Codes) >= len(v.Reasons) && !slices.ContainsFunc(v.Codes[:len(v.Reasons)], func(c Code) bool { return !slices.Contains(late, c) })
}

// Reject makes the run invalid, and adds a reason.
func (v *Verdict) Reject(code Code, reason string) {
	v.Codes = slices.Insert(v.Codes, min(len(v.Reasons), len(v.Codes)), code)
	v.Valid, v.Reasons = false, append(v.Reasons, reason)
}

// Warn adds a warning.
func (v *Verdict) Warn(code Code, warning string) {
	v.Codes, v.Warnings = append(v.Codes, code), append(v.Warnings, warning)
}

// A Code is a stable word for one kind of reason or warning. docs/verdict.md has the test behind each.
type Code string

// The codes of reasons, which make a run invalid.
const (
	CodeIncomplete        Code = "incomplete"
	CodeNoIdeal           Code = "no_ideal"
	CodeArithmetic        Code = "arithmetic"
	CodeFramesVanished    Code = "frames_vanished"
	CodeQueueLost         Code = "queue_lost"
	CodeDeviceLost        Code = "device_lost"
	CodeDeviceMisdirected Code = "device_misdirected"
	CodeDeviceChanged     Code = "device_changed"
	CodeDeviceSlow        Code = "device_slow"
	CodeDeviceFast        Code = "device_fast"
	CodeDeviceStalled     Code = "device_stalled"
	CodeDevicePadding     Code = "device_padding"
	CodeLateDelivery      Code = "late_delivery"
	CodeStall             Code = "stall"
	CodeTimeBehind        Code = "time_behind"
	CodeSwitchCPU         Code = "switch_cpu"
	CodeLateSender        Code = "late_sender"
	CodeSocketBuffer      Code = "socket_buffer"
	CodeFlowFailed        Code = "flow_failed"
	CodeWrongDirection    Code = "wrong_direction"
	CodeContainerFailed   Code = "container_failed"
)

// The codes of warnings.
const (
	CodeShortRTT       Code = "short_rtt"
	CodeBusyMachine    Code = "busy_machine"
	CodeMergedDelivery Code = "merged_delivery"
	CodeHiddenQueue    Code = "hidden_queue"
	CodeBucketSpent    Code = "bucket_spent"
	CodeAboveCapacity  Code = "above_capacity"
	CodeACKLoad        Code = "ack_load"
	CodeOtherTraffic   Code = "other_traffic"
	CodeIdlePath       Code = "idle_path"
	CodeStarved        Code = "starved"
	CodeNoShare        Code = "no_share"
	CodeTotalLoss      Code = "total_loss"
	CodeDecimalComma   Code = "decimal_comma"
	CodeUnknownHook    Code = "unknown_hook"
	CodeGuestEdits     Code = "guest_edits"
)
