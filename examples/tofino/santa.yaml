# The Santa authors' program (github.com/NUS-SNL/santa-nsdi-ae), which must already be built
# on the switch. Their santa.p4 forwards by the MAC addresses of their own server: have it
# apply its table port_forward instead. It fixes near at device port 25, and far at 24.
# santa-scenario.yaml has the rest of their settings:
#   fairbed run examples/tofino/santa-scenario.yaml --dry-run
host: tofino.example.org
sde: /opt/bf-sde-9.11.2
program: santa
dir: ~/santa-nsdi-ae/switch_impl/SANTA/control_plane
# Their control plane takes the place of bf_switchd. It sets a rate and buffers of its own,
# which Fairbed replaces once it prompts. Without stdbuf, the prompt would stay in a buffer.
start: sudo env "LD_LIBRARY_PATH=/usr/local/lib:$SDE_INSTALL/lib" stdbuf -oL ./santa
ready: press enter
input: "\n"
near: {port: 13/1, interface: enp1s0f0, speed: 10Gbps}
far: {port: 13/0, interface: enp1s0f1, speed: 10Gbps}
# Their caps on Santa's five queues. The sixth, for mice, has none.
queue_cells: [2625, 2625, 2625, 2625, 2625]
control:
  - run: |
      ports="$FAIRBED_NEAR_PORT $FAIRBED_FAR_PORT"
      [ "$ports" = "25 24" ] || { echo "near and far are device ports $ports, and must be 25 24"; exit 1; }
collect:
  - run: cat q_log.txt
