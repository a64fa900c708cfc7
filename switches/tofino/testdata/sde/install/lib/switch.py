"""Stands in for bfrt_python's tree: the chip's tables that Fairbed and the examples use, and the
examples' programs' tables. Names, widths and limits follow the SDE and the programs."""
import keyword
import re
from types import SimpleNamespace as Node

from tables import LPM, TERNARY, Table

# The device port of each connector's first channel. Every platform has its own.
CONNECTORS = {1: 132, 2: 140, 3: 148, 13: 24, 31: 128}
LANES = {1: 1, 10: 1, 25: 1, 40: 4, 50: 2, 100: 4, 200: 4, 400: 8}
NO_FEC, FC, RS = "BF_FEC_TYP_NONE", "BF_FEC_TYP_FIRECODE", "BF_FEC_TYP_REED_SOLOMON"
POOLS = ["EG_APP_POOL_%d" % i for i in range(4)]
# Some of the names that bfrt_python has a use for.
TAKEN = "main os re sys json copy types bfrt port pre mirror pktgen tf1 tf2 tf3 info dump clear".split()


def node_name(program):
    program.encode("ascii")  # bfrt_python doesn't start otherwise
    if program.isidentifier() and not keyword.iskeyword(program) and program not in TAKEN:
        return program
    return ("" if program[:3] in ("p4_", "P4_") else "p4_") + re.sub("[^0-9A-Za-z]", "_", program)


def program_tables(program):
    """Any program but the papers' is the example FIFO."""
    if program == "main":
        return {
            "Ingress.t_igr.tiForward": Table("add", dict(ingress_port=16, dst_addr=48), actions=dict(aiSetEgress=dict(egr_port=9)), size=512),
            "Ingress.t_igr.tiRotateF": Table("add", dict(packet_id=16), actions=dict(aiRotateF=dict(fval=16)), size=512),
            "Ingress.t_igr.tiToggleCebinae": Table("set_default", {}, actions=dict(aiToggleCebinae=dict(isOn=8))),
        }
    if program == "afd":
        keys = dict(dst_addr=(32, LPM), tcp_valid=1, udp_valid=1, tcp_dport=(16, TERNARY), udp_dport=(16, TERNARY), MATCH_PRIORITY=32)
        return {"SwitchIngress.vlink_lookup.tb_match_ip": Table("add", keys, actions=dict(set_vlink_noshift=dict(i=16)))}
    if program == "santa":
        return {}  # its own control plane fills its tables
    return {"Ingress.forward": Table("add", dict(ingress_port=9), actions=dict(send=dict(port=9)), size=64)}


class Switch:
    def __init__(self, chip, program):
        tm, self.cell, self.cells, self.channels, queues = {
            "tofino": ("tf1", 80, 280 * 1024, 4, 8), "tofino2": ("tf2", 176, 384 * 1024, 8, 16)}[chip]
        self.channel = {first + n: n for first in CONNECTORS.values() for n in range(4)}

        def per_port(commands, fields, key="dev_port", prefix="", **values):
            return Table(commands, {key: 32}, fields, rows={(p,): dict(values) for p in self.channel}, prefix=prefix)

        self.ports = Table("get add mod delete", dict(DEV_PORT=32), dict(
            SPEED=["BF_SPEED_%dG" % n for n in LANES], FEC=[NO_FEC, FC, RS], PORT_ENABLE=1,
            AUTO_NEGOTIATION=["PM_AN_DEFAULT", "PM_AN_FORCE_ENABLE", "PM_AN_FORCE_DISABLE"]), prefix="$", check=self.check_port)
        self.stats = per_port("get", {}, "DEV_PORT", "$", FramesReceivedOK=0, FramesTransmittedOK=0, FrameswithanyError=0)
        self.groups = per_port("get", {}, port_queues_count=queues)
        self.buffers = Table("get mod", dict(pg_id=8, pg_queue=8), dict(guaranteed_cells=32, hysteresis_cells=32, tail_drop_enable=1), dict(
            shared_pool=dict(pool_id=POOLS, pool_max_cells=32, dynamic_baf="1.5% 3% 6% 11% 20% 33% 50% 66% 80% DISABLE".split())), in_pipe=True)
        for (port,), row in self.groups.rows.items():
            row["pg_id"], first = port % 128 // 4, port % 4 * queues
            row["ingress_qid_map"] = list(range(queues)) * self.channels
            row["egress_qid_queues"] = [first + q for q in row["ingress_qid_map"]]
            for q in range(first, first + queues):
                self.buffers.rows[port >> 7, row["pg_id"], q] = dict(
                    guaranteed_cells=20, hysteresis_cells=32, tail_drop_enable=True, pool_id=POOLS[0], pool_max_cells=80, dynamic_baf="80%")
        self.limit = per_port("get mod", dict(max_rate_enable=1), max_rate_enable=False)
        self.shaper = per_port("get mod", dict(unit=["BPS", "PPS"], provisioning=["UPPER", "LOWER", "MIN_ERROR"], max_rate=32, max_burst_size=32),
                               unit="BPS", max_rate=10_000_000, max_burst_size=9216)
        self.pools = Table("get mod", dict(pool=POOLS), dict(size_cells=32), check=self.check_pool,
                           rows={(p,): dict(size_cells=size) for p, size in zip(POOLS, [190_000, 0, 0, 12288])})
        self.egress = per_port("get", {}, drop_count_packets=0)
        self.mirrors = Table("add mod", dict(sid=16), dict(
            session_enable=1, direction=["INGRESS", "EGRESS", "BOTH"], ucast_egress_port=32, ucast_egress_port_valid=1), dict(normal={}))
        self.program = program_tables(program)

        name = node_name(program)
        self.bfrt = Node(complete_operations=lambda: None, p4_programs_list=[name, b"$SHARED"], **{name: Node()})
        self.tables = {
            "port.port": self.ports, "port.port_stat": self.stats, "mirror.cfg": self.mirrors,
            "port.port_hdl_info": Table("get", dict(CONN_ID=32, CHNL_ID=32), prefix="$", rows={
                (c, n): dict(DEV_PORT=first + n) for c, first in CONNECTORS.items() for n in range(4)}),
            tm + ".tm.port.cfg": self.groups, tm + ".tm.port.sched_cfg": self.limit, tm + ".tm.port.sched_shaping": self.shaper,
            tm + ".tm.pool.cfg": self.pools, tm + ".tm.queue.buffer": self.buffers,
            tm + ".tm.counter.ig_port": per_port("get", {}, drop_count_packets=0), tm + ".tm.counter.eg_port": self.egress,
            **{name + ".pipe." + path: table for path, table in self.program.items()},
        }
        for path, table in self.tables.items():
            *parents, leaf = path.split(".")
            node = self.bfrt
            for parent in parents:
                node = vars(node).setdefault(parent, Node())
            setattr(node, leaf, table.node)

    def check_port(self, key, row):
        def lanes(port, row):
            return set(range(port, port + LANES[int(row["SPEED"][9:-1])]))

        speed, mine = int(row["SPEED"][9:-1]), lanes(key[0], row)
        assert row["FEC"] in {1: [NO_FEC], 10: [NO_FEC, FC], 40: [NO_FEC, FC], 100: [NO_FEC, RS], 200: [RS], 400: [RS]}.get(speed, [NO_FEC, FC, RS])
        assert self.channels == 8 or 10 <= speed <= 100, "the chip's front panel has no such speed"
        assert self.channel[key[0]] % len(mine) == 0, "the speed can't start at this channel"
        assert not any(mine & lanes(other[0], r) for other, r in self.ports.rows.items() if other != key), "a lane is taken"
        row.setdefault("PORT_UP", False)

    def check_pool(self, key, row):
        assert row["size_cells"] <= self.cells, "the chip has fewer cells"

    def room(self, port, queue):
        """Returns the cells that one of a port's queues can fill."""
        group = self.groups.rows[port,]
        row = self.buffers.rows[port >> 7, group["pg_id"], port % 4 * group["port_queues_count"] + queue]
        pool = self.pools.rows[row["pool_id"],]["size_cells"]
        return row["guaranteed_cells"] + (min(row["pool_max_cells"], pool) if row["dynamic_baf"] == "DISABLE" else pool)
