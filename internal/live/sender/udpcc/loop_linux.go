package udpcc

import (
	"cmp"
	"container/heap"
	"fmt"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/fairbed/fairbed/internal/linux/sched"
)

const (
	// A pass sends at most maxSent packets, and reads at most maxReads batches from
	// a socket, so that neither starves the other when the CPU is short.
	maxSent  = 256
	maxReads = 2 * maxSent / batch
)

// A loop runs both ends of any number of flows. A wake-up costs several times what
// a packet does, so all flows share one goroutine, which wakes at most once in
// sched.PacingGap and then does all that is due, in the order in which it fell due.
type loop struct {
	poller int // has every socket
	waker  *sched.Waker
	done   chan struct{}

	mu      sync.Mutex
	flows   map[int32]*Flow // by either socket
	agenda  agenda
	stopped bool
	gap     time.Duration // the least of the flows' pacing gaps so far

	buffers *buffers
	ready   [128]unix.EpollEvent
}

// shared is the process's loop, which exists while it has flows.
var shared struct {
	sync.Mutex
	*loop
}

// join has the loop run a flow until leave is called.
func join(f *Flow) (leave func(), err error) {
	shared.Lock()
	defer shared.Unlock()
	if shared.loop == nil {
		if shared.loop, err = newLoop(); err != nil {
			return nil, fmt.Errorf("starting the senders' loop: %w", err)
		}
		go shared.run()
	}
	remove := func() {
		if empty := shared.remove(f); empty {
			shared.waker.Wake()
			<-shared.done
			shared.free()
			shared.loop = nil
		}
	}
	if err := shared.add(f); err != nil {
		remove()
		return nil, fmt.Errorf("watching a socket: %w", err)
	}
	return func() {
		shared.Lock()
		defer shared.Unlock()
		remove()
	}, nil
}

func newLoop() (l *loop, err error) {
	l = &loop{done: make(chan struct{}), flows: map[int32]*Flow{}, buffers: newBuffers()}
	if l.poller, err = unix.EpollCreate1(unix.EPOLL_CLOEXEC); err != nil {
		return nil, err
	}
	if l.waker, err = sched.NewWaker(l.poller); err != nil {
		unix.Close(l.poller)
		return nil, err
	}
	l.waker.Yields = !sched.Virtual()
	return l, nil
}

func (l *loop) add(f *Flow) (err error) {
	defer l.waker.Wake()
	l.mu.Lock()
	defer l.mu.Unlock()
	if gap := sched.PacingGap(f.RTT); len(l.agenda) == 0 || gap < l.gap {
		l.gap = gap
	}
	f.due = f.sender.Due()
	heap.Push(&l.agenda, f)
	for _, fd := range []int{f.from, f.to} {
		l.flows[int32(fd)] = f
		err = cmp.Or(err, unix.EpollCtl(l.poller, unix.EPOLL_CTL_ADD, fd, &unix.EpollEvent{Events: unix.EPOLLIN, Fd: int32(fd)}))
	}
	return err
}

// remove stops the loop too if f was its last flow.
func (l *loop) remove(f *Flow) (empty bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	heap.Remove(&l.agenda, f.place)
	for _, fd := range []int{f.from, f.to} {
		delete(l.flows, int32(fd))
		_ = unix.EpollCtl(l.poller, unix.EPOLL_CTL_DEL, fd, nil) // fails only if add did
	}
	l.stopped = len(l.agenda) == 0
	return l.stopped
}

func (l *loop) free() {
	unix.Close(l.poller)
	l.waker.Close()
}

func (l *loop) run() {
	defer close(l.done)
	if sched.Virtual() {
		defer sched.Punctual()()
	}
	for {
		began := time.Since(epoch)
		due, gap, running := l.pass()
		if !running {
			return
		}
		earliest := began + gap
		if due > earliest {
			l.sleep(due, true)
		}
		l.sleep(earliest, false)
	}
}

// sleep waits until a time, or with forData until a socket has some. On the real clock a signal may
// end it early, which does no harm.
func (l *loop) sleep(until time.Duration, forData bool) {
	d := until - time.Since(epoch)
	switch {
	case d <= 0:
	case forData:
		l.waker.SleepUntilReadable(d)
	default:
		l.waker.Sleep(d)
	}
}

// pass does what is due, and returns when the next packet is, and the least time between two passes.
func (l *loop) pass() (due, gap time.Duration, running bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.agenda) == 0 {
		return 0, sched.PacingGap(time.Hour), !l.stopped
	}
	l.receive()
	now := time.Since(epoch)
	for range maxSent {
		f := l.agenda[0]
		if f.due > now {
			break
		}
		f.send(l.buffers)
		l.reschedule(f)
	}
	return l.agenda[0].due, l.gap, true
}

func (l *loop) receive() {
	// The poller takes its ready sockets in turn, so enough calls reach them all.
	for range len(l.flows)/len(l.ready) + 1 {
		n, _ := unix.EpollWait(l.poller, l.ready[:], 0) // with no timeout it can't be interrupted
		for _, event := range l.ready[:max(n, 0)] {
			f := l.flows[event.Fd]
			for reads, more := 0, true; more && reads < maxReads; reads++ {
				if int(event.Fd) == f.to {
					more = f.acknowledge(l.buffers)
				} else {
					more = f.readAcks(l.buffers)
					l.reschedule(f)
				}
			}
		}
		if n < len(l.ready) {
			return
		}
	}
}

func (l *loop) reschedule(f *Flow) {
	f.due = f.sender.Due()
	heap.Fix(&l.agenda, f.place)
}

// An agenda is a heap of flows, with the one that is due first on top.
type agenda []*Flow

func (a agenda) Len() int           { return len(a) }
func (a agenda) Less(i, j int) bool { return a[i].due < a[j].due }

func (a agenda) Swap(i, j int) {
	a[i], a[j] = a[j], a[i]
	a[i].place, a[j].place = i, j
}

func (a *agenda) Push(x any) {
	f := x.(*Flow)
	f.place, *a = len(*a), append(*a, f)
}

func (a *agenda) Pop() any {
	last := len(*a) - 1
	f := (*a)[last]
	(*a)[last], *a = nil, (*a)[:last]
	return f
}
