format: 1
clock: virtual
kernel: 6.12.48-0123abcd
host-jitter: 1ms
memory: 500MB
flows:
  - cca: vegas
