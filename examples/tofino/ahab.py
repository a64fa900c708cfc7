# Each pipe has its own registers. So both ports must be in one pipe, and the packets that
# update the thresholds must recirculate there. The authors' settings send them to pipe 0.
pipe = fairbed["far_port"] >> 7
assert fairbed["near_port"] >> 7 == pipe, "near and far are device ports %(near_port)d and %(far_port)d, and must be in one pipe" % fairbed
bfrt.mirror.cfg.mod_with_normal(sid=50, session_enable=True, direction="INGRESS",
                                ucast_egress_port=128 * pipe + 68, ucast_egress_port_valid=True)

# The program takes a slice's number for its egress port, so each side is one slice. It matches
# the protocol exactly, so a host needs entries for TCP, for UDP and for all else.
table = fairbed["p4"].pipe.SwitchIngress.vlink_lookup.tb_match_ip
for side in "near", "far":
    for host in fairbed[side + "_hosts"]:
        for tcp, udp in (1, 0), (0, 1), (0, 0):
            table.add_with_set_vlink_noshift(dst_addr=host["ip"], dst_addr_p_length=32, tcp_valid=tcp, udp_valid=udp,
                                             MATCH_PRIORITY=0, i=fairbed[side + "_port"])
