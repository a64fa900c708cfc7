# In place of the authors' main.py, which has the ports and the addresses of their testbed.
near, far = fairbed["near_port"], fairbed["far_port"]
assert far == 128, "far is device port %d, and the authors' control plane watches 128" % far
assert near >> 7 == 1, "near is device port %d, and the authors' control plane serves only pipe 1, from port 128" % near
ingress = fairbed["p4"].pipe.Ingress.t_igr

for hosts, entering, leaving in (fairbed["far_hosts"], near, far), (fairbed["near_hosts"], far, near):
    for host in hosts:
        ingress.tiForward.add_with_aiSetEgress(ingress_port=entering, dst_addr=int(host["mac"].replace(":", ""), 16), egr_port=leaving)

# Generated packets rotate the queues of the port's two groups of flows.
for packet_id in 0, 1:
    ingress.tiRotateF.add_with_aiRotateF(packet_id=packet_id, fval=far << packet_id)
ingress.tiToggleCebinae.set_default_with_aiToggleCebinae(isOn=1)
