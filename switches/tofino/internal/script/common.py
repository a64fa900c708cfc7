import contextlib
import json
import os
import re
import sys
import time
import traceback

POOL = "EG_APP_POOL_1"  # the SDE puts every queue in pool 0


def run(path):
    """Evaluates the call in a file, and leaves its value or its error beside it."""
    global folder
    folder = os.path.dirname(path)
    try:
        with open(path) as f:
            text, kind = json.dumps(eval(f.read(), globals())), ".answer"
    except BaseException:
        text, kind = traceback.format_exc(), ".error"
    with open(path + kind, "w", errors="backslashreplace") as f:
        f.write(text)


def read(table, **key):
    entry = table.get(print_ents=False, **key)
    if not hasattr(entry, "data"):
        raise RuntimeError("the SDE has no entry for %r" % key)
    return {name.decode(): value for name, value in entry.data.items()}


def dev_ports():
    return [int(read(bfrt.port.port_hdl_info, CONN_ID=p["connector"], CHNL_ID=p["channel"])["$DEV_PORT"]) for p in PORTS]


def tm():
    return getattr(bfrt, NODE).tm


def queues(port):
    """Returns the keys of a port's queues, in their order. Several of a program's queue ids may lead to one."""
    cfg = read(tm().port.cfg, dev_port=port)
    first = cfg["egress_qid_queues"][0] - cfg["ingress_qid_map"][0]
    return [dict(pipe=port >> 7, pg_id=cfg["pg_id"], pg_queue=first + q) for q in range(cfg["port_queues_count"])]


def bring_up(seconds):
    numbers = dev_ports()
    for number, p in zip(numbers, PORTS):
        try:
            read(bfrt.port.port, DEV_PORT=number)
        except Exception:
            pass  # it hasn't been added
        else:
            bfrt.port.port.delete(DEV_PORT=number)
        bfrt.port.port.add(DEV_PORT=number, SPEED=p["speed"], FEC=p["fec"], AUTO_NEGOTIATION=p["autoneg"], PORT_ENABLE=True)
    with open(os.path.join(folder, "ports"), "w") as f:
        os.fchmod(f.fileno(), 0o644)
        f.write("%d %d\n" % tuple(numbers))
    until = time.time() + seconds
    while True:
        up = [bool(read(bfrt.port.port, DEV_PORT=number)["$PORT_UP"]) for number in numbers]
        if all(up) or time.time() > until:
            return up
        time.sleep(0.1)


def shape(kbps, burst, cells, each=None, first=()):
    """Limits the far port's rate, and has all its queues share one buffer. Each queue may have a cap, or the first few."""
    port = dev_ports()[1]
    keys = queues(port)
    if len(first) > len(keys):
        raise RuntimeError("queue_cells has %d caps, and the far port has %d queues" % (len(first), len(keys)))
    tm().port.sched_shaping.mod(dev_port=port, unit="BPS", provisioning="MIN_ERROR", max_rate=kbps, max_burst_size=burst)
    tm().port.sched_cfg.mod(dev_port=port, max_rate_enable=True)
    tm().pool.cfg.mod(pool=POOL, size_cells=cells)
    for queue, cap in zip(keys, list(first) + [each or cells] * len(keys)):
        tm().queue.buffer.mod_with_shared_pool(guaranteed_cells=0, pool_id=POOL, pool_max_cells=cap, dynamic_baf="DISABLE", **queue)
    bfrt.complete_operations()


def kept(near, far):
    """Bounds the frames that entered near and haven't left far, which can't be read at one moment."""
    first, received, last = (read(bfrt.port.port_stat, DEV_PORT=number, from_hw=True)["$Frames%sOK" % way]
                             for number, way in ((far, "Transmitted"), (near, "Received"), (far, "Transmitted")))
    return {"least": received - last, "most": received - first}


def state():
    """Reads the shaping back, with the counters."""
    numbers = dev_ports()
    port, counters = numbers[1], {}
    for side, number in zip(("near", "far"), numbers):
        mac = read(bfrt.port.port_stat, DEV_PORT=number, from_hw=True)
        counters[side + "_received"] = mac["$FramesReceivedOK"]
        counters[side + "_sent"] = mac["$FramesTransmittedOK"]
        counters[side + "_errors"] = mac["$FrameswithanyError"]
        for name, table in ("_ingress_drops", tm().counter.ig_port), ("_egress_drops", tm().counter.eg_port):
            counters[side + name] = read(table, dev_port=number, pipe=number >> 7, from_hw=True)["drop_count_packets"]
    shaper = read(tm().port.sched_shaping, dev_port=port, from_hw=True)
    limited = read(tm().port.sched_cfg, dev_port=port, from_hw=True)["max_rate_enable"] and shaper["unit"] == "BPS"
    buffers = [read(tm().queue.buffer, from_hw=True, **queue) for queue in queues(port)]
    return {
        "kbps": shaper["max_rate"] if limited else 0,
        "cells": read(tm().pool.cfg, pool=POOL, from_hw=True)["size_cells"],
        "queues": [{"cells": b["guaranteed_cells"] + b["pool_max_cells"],
                    "bounded": bool(b["pool_id"] == POOL and b["dynamic_baf"] == "DISABLE" and b["tail_drop_enable"])} for b in buffers],
        "counters": counters,
        "kept": kept(*numbers),
    }


def program_node():
    """bfrt_python renames a program whose name is no identifier, or is one that it has a use for, such as main."""
    name = FACTS["program"]
    renamed = ("" if name.upper().startswith("P4_") else "p4_") + re.sub(r"\W", "_", name, flags=re.ASCII)
    if hasattr(bfrt, "p4_programs_list"):
        loaded = [p for p in bfrt.p4_programs_list if isinstance(p, str)]  # the chip's own tables are there as bytes
    else:
        loaded = [p for p in (renamed, name) if hasattr(bfrt, p)][:1]
    for candidate in name, renamed:
        if candidate in loaded:
            return getattr(bfrt, candidate)
    raise RuntimeError("the switch has no program %r, but %r; check the target's program" % (name, loaded))


class Facts(dict):
    """Looks for the program only if a script asks for it, since a target's own start may load it under any name."""

    def __missing__(self, key):
        if key != "p4":
            raise KeyError(key)
        return program_node()


class Watched:
    """Passes output on, and notes whether bfrt_python skipped a call. It raises nothing for a value that it can't read."""

    def __init__(self, output):
        self.output, self.skipped = output, False

    def write(self, text):
        self.skipped = self.skipped or text.startswith("ERROR: Can`t parse")
        return self.output.write(text)

    def __getattr__(self, name):
        return getattr(self.output, name)


def user_script(name, text):
    near, far = dev_ports()
    scope = {"__name__": "__main__", "bfrt": bfrt, "fairbed": Facts(FACTS, near_port=near, far_port=far)}
    output = Watched(sys.stdout)
    try:
        with contextlib.redirect_stdout(output):
            exec(compile(text, name, "exec"), scope)
    except SystemExit as end:
        if end.code:
            raise
    if output.skipped:
        raise RuntimeError("bfrt_python could not read a value in %s, and skipped that call; its output names the value" % name)
    bfrt.complete_operations()
