# The Santa authors' rate and buffer, on the target santa.yaml.
#   fairbed run examples/tofino/santa-scenario.yaml --dry-run
#
# Their program writes a queue's number and depth into the four bytes after TCP's fixed header.
# So TCP timestamps must be off, and a sender must not depend on the bytes that it carries.
format: 1
switch: {name: tofino, target: santa.yaml}
rate: 450Mbps
rtt: 20ms
buffer: 921p # their pool of 17,500 cells
tcp: {timestamps: false}
flows:
  - cubic,n=4
  - bbr,n=4
duration: 60s # six of their rounds
