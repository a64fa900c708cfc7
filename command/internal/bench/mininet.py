"""Prints the seconds that Mininet takes to set up hosts on one Linux bridge.

It must be the first process of network, mount and PID namespaces of its own:
its end then removes all that Mininet made.
"""
import os
import subprocess
import sys
import time

from mininet.net import Mininet
from mininet.nodelib import LinuxBridge
from mininet.topo import SingleSwitchTopo

if os.getpid() != 1:
    sys.exit("not in a PID namespace of its own")
# Mininet finds its hosts by process number.
subprocess.check_call(["mount", "-t", "proc", "proc", "/proc"])
# Mininet's own first step would raise limits of the whole machine.
Mininet.inited = True

began = time.monotonic()
net = Mininet(SingleSwitchTopo(int(sys.argv[1])), switch=LinuxBridge, controller=None)
net.start()
took = time.monotonic() - began

# Only a host that can be reached refuses a connection.
answer = net.hosts[0].cmd("LC_ALL=C timeout 5 bash -c ': </dev/tcp/%s/9'" % net.hosts[-1].IP())
if "refused" not in answer:
    sys.exit("the first host can't reach the last: " + answer)
print(took, flush=True)
os._exit(0)
