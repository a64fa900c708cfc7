"""Runs Fairbed's scripts on the stand-in's tables, with no switch around them. It reads common.py
and some calls as JSON, and writes the value of each call, or its error, as JSON."""
import contextlib
import json
import os
import sys

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "sde/install/lib"))
from switch import Switch

chip, program, folder = sys.argv[1:]
common, *calls = json.load(sys.stdin)
switch = Switch(chip, program)
scope = {"bfrt": switch.bfrt, "switch": switch, "folder": folder}
exec(common, scope)
values = []
with contextlib.redirect_stdout(sys.stderr):
    for call in calls:
        try:
            values.append(json.dumps(eval(call, scope)))
        except Exception as error:
            values.append("%s: %s" % (type(error).__name__, error))
json.dump(values, sys.stdout)
