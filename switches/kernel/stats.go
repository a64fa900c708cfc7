package kernel

// xstatsCounters has, for each qdisc, the positions of the counters in its own statistics (TCA_XSTATS).
var xstatsCounters = map[string]map[string]int{
	"codel":    {"drop_overlimit": 5, "ecn_mark": 6, "ce_mark": 8},
	"fq_codel": {"drop_overlimit": 2, "ecn_mark": 3, "new_flow_count": 4, "ce_mark": 7, "drop_overmemory": 9},
	"red":      {"early": 0, "pdrop": 1, "marked": 3},
	"pie":      {"overlimit": 7, "ecn_mark": 9},
}

// The words of struct tc_stats.
const (
	packetsWord = 2 + iota
	dropsWord
	overlimitsWord
	_
	_
	_
	backlogWord
	statsWords
)

// A reading is what the kernel says of a qdisc or a class.
type reading struct {
	kind    string
	options []byte
	// stats has statsWords words or more, and xstats has the qdisc's own statistics.
	stats, xstats []uint32
}

// A tally extends the kernel's 32-bit counters to 64 bits.
type tally map[string]int64

func (t tally) note(name string, count uint32) { t[name] += int64(count - uint32(t[name])) }

func (t tally) add(shaper, leaf reading) {
	t["bytes"] = int64(native.Uint64(words(shaper.stats[:packetsWord]...)))
	t.note("packets", shaper.stats[packetsWord])
	t.note("overlimits", shaper.stats[overlimitsWord])
	t.note("drops", leaf.stats[dropsWord])
	for name, i := range xstatsCounters[leaf.kind] {
		if i < len(leaf.xstats) {
			t.note(name, leaf.xstats[i])
		}
	}
}
