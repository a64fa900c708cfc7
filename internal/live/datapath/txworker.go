package datapath

import (
	"cmp"
	"errors"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fairbed/fairbed/internal/linux/sched"
)

const (
	// maxShardFrames is the most frames that a shard holds.
	maxShardFrames = 4 * BatchSize
	// A worker is woken only for work that takes a few times as long as the waking. Work is
	// counted in segments, and a frame costs as much as ten more segments.
	frameWork, workPerWorker = 10, 150
)

// txWorkers are threads that share in delivery, which runs the hosts' TCP and is most of the
// switch's work. Any thread may send any shard, and so may the forwarding thread. A worker that is
// slow to wake therefore delays nothing for long.
type txWorkers struct {
	shards []txShard
	work   int // in all shards

	wakers   []*sched.Waker // one for each worker
	running  sync.WaitGroup
	stopping atomic.Bool

	// The thread that sends the last shard wakes allSent, if the forwarding thread is waiting for it.
	unsent  atomic.Int32
	waiting atomic.Bool
	allSent *sched.Waker
}

// A txShard has the frames that are due at some of the ports.
type txShard struct {
	buffer txBuffer
	frames []mergedFrame
	// ready says that the frames are complete, and that no thread has claimed them.
	ready atomic.Bool
}

func (s *Switch) startWorkers() (err error) {
	threads := cmp.Or(s.config.Threads, min(runtime.NumCPU()/2+1, defaultThreads))
	s.shards = make([]txShard, 2*threads-1)
	for i := range s.shards {
		s.shards[i].buffer.writer = s.edge.NewWriter()
		s.shards[i].frames = make([]mergedFrame, 0, maxShardFrames)
	}
	if s.allSent, err = sched.NewWaker(); err != nil {
		return err
	}
	for range threads - 1 {
		waker, err := sched.NewWaker()
		if err != nil {
			return err
		}
		s.wakers = append(s.wakers, waker)
		s.running.Go(func() { s.runWorker(waker) })
	}
	return nil
}

func (s *Switch) stopWorkers() (err error) {
	s.stopping.Store(true)
	for _, waker := range s.wakers {
		waker.Wake()
	}
	s.running.Wait()
	for _, waker := range append(s.wakers, s.allSent) {
		if waker != nil {
			err = errors.Join(err, waker.Close())
		}
	}
	return err
}

func (s *Switch) runWorker(waker *sched.Waker) {
	defer sched.Punctual()()
	for sleep := time.Hour; !s.stopping.Load(); {
		waker.Sleep(sleep)
		sleep = time.Hour
		if s.sendOutboxes() {
			sleep = sched.MaxRawSleep
		}
		for i := range s.shards {
			if s.claimAndSend(&s.shards[i]) {
				sleep = sched.MaxRawSleep
			}
		}
	}
}

// dispatch hands the shards to the workers or, if there is little work, sends them itself.
func (s *Switch) dispatch() {
	for i := range s.shards {
		if shard := &s.shards[i]; len(shard.frames) > 0 {
			s.unsent.Add(1)
			shard.ready.Store(true)
		}
	}
	woken := s.wakers[:min(s.work/workPerWorker, len(s.wakers))]
	for _, waker := range woken {
		waker.Wake()
	}
	if len(woken) == 0 {
		s.sendUnclaimed()
	}
}

// sendUnclaimed sends the shards that no worker has claimed. It starts with the last, as the workers
// start with the first.
func (s *Switch) sendUnclaimed() {
	for i := len(s.shards) - 1; i >= 0; i-- {
		s.claimAndSend(&s.shards[i])
	}
}

// waitUntilSent returns when all shards have been sent.
func (s *Switch) waitUntilSent() {
	s.sendUnclaimed()
	s.waiting.Store(true)
	// Spinning would keep this core from whatever a worker is waiting for.
	for s.unsent.Load() > 0 {
		s.allSent.Sleep(sched.MaxRawSleep)
	}
	s.waiting.Store(false)
}

// claimAndSend sends a shard if it is ready, and reports whether it was.
func (s *Switch) claimAndSend(shard *txShard) bool {
	if !shard.ready.CompareAndSwap(true, false) {
		return false
	}
	for batch := range slices.Chunk(shard.frames, BatchSize) {
		for i := range batch {
			f := &batch[i]
			out := shard.buffer.add(&f.whole, &s.config.Ports[f.whole.Frame().Route.Port])
			if f.segments.Len() > 1 {
				out.MSS = f.segments.Peek().Payload()
			}
		}
		shard.buffer.flush()
		now := s.edge.Now()
		for i := range batch {
			batch[i].delivered = now
		}
	}
	if s.unsent.Add(-1) == 0 && s.waiting.Load() {
		s.allSent.Wake()
	}
	return true
}
