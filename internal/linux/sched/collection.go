package sched

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"sync/atomic"

	"github.com/fairbed/fairbed/units"
)

// postponed says that a call of PostponeCollection is in effect.
var postponed atomic.Bool

// PostponeCollection puts off Go's next garbage collection until there is some amount of garbage, or until resume
// is called. It does nothing while an earlier call is in effect, or if the collector would wait longer anyway.
func PostponeCollection(garbage units.Size) (resume func()) {
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/gogc:percent"}}
	metrics.Read(samples)
	// Go treats a smaller heap as this large.
	const leastHeap = 4 * units.MiB
	live, before := units.Size(samples[0].Value.Uint64()), int(samples[1].Value.Uint64())
	percent := int(100 * garbage / max(live, leastHeap))
	if before < 0 || before >= percent || !postponed.CompareAndSwap(false, true) {
		return func() {}
	}
	debug.SetGCPercent(percent)
	resume = sync.OnceFunc(func() {
		debug.SetGCPercent(before)
		postponed.Store(false)
	})
	// The next collection frees this object. So large a percentage would not suit the heap that it finds.
	runtime.AddCleanup(new(*int), func(resume func()) { resume() }, resume)
	return resume
}
