format: 1
host: lab@tofino.example.org
sde: /opt/sde
program: mine
near: {port: 1/0, interface: near0, speed: 10Gbps}
far: {port: 3/0, interface: far0, speed: 10Gbps}
queue_cells: [2625, 1900]
