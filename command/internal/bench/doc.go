// Package bench measures how fast and how large a network this machine can emulate,
// beside a kernel bridge and Mininet, and what the virtual clock costs.
//
// A [Workload] is one thing to run, and a [Sample] what one run of it measured. A
// [Figure] chooses workloads, and reads its value off their median runs.
//
// "fairbed bench" first prints how long it expects to take: about 40 minutes, of which row15
// takes 16 and memory 9. "make bench ARGS='...'" builds the command and runs it, as root if sudo needs
// no password. The columns Target and Aim are what the project holds itself to on two cores.
//
// # Method
//
// Each run has a process of its own. Invalid and failed runs rank below all valid runs, so a
// figure has a value only if most of its runs are valid. A network is held if its median run
// is valid and its goodput, on every path, is at least 95% of ideal. A search ends at a step
// that is held over all its runs, with the next step failing in at least half.
//
// # Figures on the real clock
//
// The rows are from Table 2 in "Cebinae: Scalable In-network Fairness Augmentation".
//
//   - rate: the highest rate held, of 0.01, 0.1, 0.5, 1, 2, 5, 10, 15, 20, 30, 40, 60 and
//     100 Gbit/s. 4 Cubic flows at 10 ms run for 10 s, with a warm-up of 1.5 s.
//   - row15/QUEUE: goodput under fifo and each of the five mechanisms. 128 Reno and 2 BBR flows
//     share 1 Gbit/s at 50 ms for 30 s, with a warm-up of 2 s. The buffer, or FairPolicer's
//     bucket, holds 4,200 packets.
//   - row13: goodput of 1,024 Vegas and 2 Cubic flows at 1 Gbit/s and 10 ms, with 850 packets
//     of buffer. It runs for 5 s, with a warm-up of 2 s.
//   - row24: goodput of 128 Reno flows at 50 ms and 16 Cubic flows at 44 ms, at 10 Gbit/s with
//     41,667 packets of buffer. It runs for 5 s, with a warm-up of 2 s.
//   - iperf3: goodput of 200 Cubic flows, each with its own two iperf3 programs, at 60 Mbit/s
//     and 40 ms under fq with 800 packets of buffer. It runs for 15 s, with a warm-up of 2 s.
//   - kernel: as rate, but with the kernel back end, and of 0.01, 0.1, 0.2, 0.3, 0.5, 0.7, 1,
//     1.5, 2 and 5 Gbit/s.
//   - stall: the longest stall of the switch, with 4 Cubic flows at 100 Mbit/s and 10 ms for
//     ten minutes, beside four processes that loop. It is measured only if --only names it.
//   - hops: the most bottlenecks in a row held, of 1, 4, 8, 16, 32 and 64. 4 Cubic flows at
//     1 Gbit/s and 10 ms run for 4 s, with a warm-up of 1.5 s.
//   - paths: the most separate paths held, of 1, 8, 24, 48, 80, 128 and 256. Each has one Cubic
//     flow at 16 Mbit/s and 20 ms for 4 s, with a warm-up of 1.5 s.
//   - cpu: the CPU use of the whole process, with 4 Cubic flows at 100 Mbit/s and 10 ms for 4 s.
//   - setup: the time from the start of the process to the start of the traffic, with 128 hosts on
//     one switch. One Cubic flow runs for 0.5 s, to show that they work.
//   - scale/setup: that time for 2,000 hosts, over the time for 128.
//   - graph/tree, graph/line: the time of Graph.Build for a binary tree of 1,000 switches, and
//     for a line of 400, with a host on each switch.
//   - scale/flows, scale/hosts, scale/duration: the most that time, CPU time or peak memory
//     grows, report included, from 20 to 200 flows, from 100 to 1,000 hosts, and from 0.6 to 6 s.
//   - memory: the peak resident memory of row15/fifo over 100 s. It includes the report, but not
//     the kernel's socket buffers.
//
// # Peers
//
// The peer "bridge" runs the same senders over kernel bridges, joined by TBF with a buffer of
// 4 ms or 16 frames, for 1.5 s with a warm-up of 0.5 s. A path's flows share at most 16 pairs of
// hosts. Goodput is what the receivers acknowledged. The bridge adds no delay and has no
// mechanism, so it shows the machine's limit. Its CPU figure leaves out what the kernel does
// outside the process.
//
// The peer "mininet" has a Linux bridge and no controller, in namespaces of its own. It is timed
// from Mininet() to the end of start(), and needs mn and brctl on PATH.
//
// # Figures on the virtual clock
//
// The virtual/row figures are the rows as "fairbed paper cebinae" runs them under fifo, with a
// sample each second, but shorter. Each is the CPU time of the run's process and its whole
// guest, with the boot and without a report.
//
//   - virtual/row7: 16 Vegas flows and 1 Cubic flow at 100 Mbit/s and 50 ms, with 420 packets
//     of buffer, for 30 s.
//   - virtual/row12: 128 Vegas flows and 1 Cubic flow at 1 Gbit/s and 10 ms, with 850 packets
//     of buffer, for 10 s.
//   - virtual/row24: row24 with each source limited to 500 Mbit/s, for 3 s.
//   - virtual/row13: row13 with each source limited to 100 Mbit/s, for 10 s.
//   - virtual/short: the real time, boot and report included, of one Cubic flow at 10 Mbit/s
//     and 40 ms for 1 s.
//   - virtual/memory: the guest's peak memory with 20 Cubic flows at 100 Mbit/s and 40 ms for
//     5 s. It counts the guest's kernel, programs and socket buffers, but not the process that
//     starts the guest.
//
// Every run does the same work, so virtual/short makes at most three runs and the others make
// one. The flag --path doesn't apply to them.
//
// The benchmark builds no kernel. Until "fairbed kernel build" has made one, or where no guest
// boots, these figures read "no guest" with the reason, and don't change the exit status.
package bench
