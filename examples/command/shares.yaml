# A TCP flow meets a flood of UDP at twice the link's rate. How much of the buffer should one flow get?
rate: 4Mbps
rtt: 40ms
buffer: 40p
queue: quota
flows:
  - reno
  - udp,rate=8Mbps
duration: 10s
sweep:
  queue.share: [0.25, 0.5]
