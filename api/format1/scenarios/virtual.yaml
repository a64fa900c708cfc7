format: 1
clock: virtual
kernel: 6.12.48-0123abcd
host-jitter: 20us
memory: 512MiB
flows:
  - cca: vegas
