# The AHAB authors' program (github.com/Princeton-Cabernet/AHAB), which must already be built
# and installed on the switch. Both ports must be in one pipe. The authors' default settings
# give each slice 100 Mbit/s: use that --rate, or change the capacity in them.
#   fairbed run --switch tofino,target=examples/tofino/ahab.yaml --rate 100Mbps --flow cubic,n=4 --dry-run
host: tofino.example.org
sde: /opt/bf-sde-9.7.0
program: afd
dir: ~/AHAB/p4src/controller
near: {port: 1/0, interface: enp1s0f0, speed: 10Gbps}
far: {port: 3/0, interface: enp1s0f1, speed: 10Gbps}
control:
  - run: bash -e default_settings.sh # by itself, it would go on after a failure
  - bfrt: ahab.py
