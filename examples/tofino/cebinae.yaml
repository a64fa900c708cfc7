# The Cebinae authors' prototype (github.com/eniac/Cebinae), which must already be built on
# the switch. Their main.cpp fixes the bottleneck at device port 128: far must be the connector
# that has that number on your switch, and near must be in the same pipe.
#
# --rate must be main.cpp's PORT_RATE_GBPS, which is 25. A queue forms only behind faster ports:
#   fairbed run --switch tofino,target=examples/tofino/cebinae.yaml --rate 25Gbps --rtt 1ms --flow cubic,n=4 --dry-run
# Every frame passes through this machine, so a real run needs far less. Build with PORT_RATE_GBPS = 1:
#   fairbed run --switch tofino,target=examples/tofino/cebinae.yaml --rate 1Gbps --flow cubic,n=4 --dry-run
#
# main.cpp swaps the queues' priorities on port 128*TEST_PIPE+BOTTLENECK_PORT, which is 256.
# Make that BOTTLENECK_PORT alone, or the bottleneck's queues never rotate.
host: tofino.example.org
sde: /opt/bf-sde-9.5.0
program: main
dir: ~/Cebinae/tofino_prototype
# Their own make target is not used, since it ends every bf_switchd on the machine.
start: sudo stdbuf -oL main/bf_switchd --install-dir "$SDE_INSTALL" --conf-file "$PWD/main/main.conf"
ready: Launched pktgen
near: {port: 1/0, interface: enp1s0f0, speed: 100Gbps, fec: rs}
far: {port: 31/0, interface: enp1s0f1, speed: 100Gbps, fec: rs}
control:
  - bfrt: cebinae.py
