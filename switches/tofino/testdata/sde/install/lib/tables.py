"""Stands in for bfrt_python's tables, and treats arguments as the SDE does:

- An omitted key is 0, and an omitted ternary key matches anything.
- An omitted parameter of an action is 0. An omitted field of the chip's own tables keeps its value.
- An unknown argument or choice, and a number that is too wide, raise an exception.
- Text that is no number is only reported, and the call does nothing.
- A failed get returns -1.
"""
import ipaddress
import re
from types import SimpleNamespace as Node

EXACT, TERNARY, LPM = "", "_mask", "_p_length"  # what each adds to the name of a key's second argument


class Unreadable(Exception):
    pass


def parse(name, kind, value):
    """A field's kind is its width in bits, or the list of its choices."""
    if isinstance(kind, list):
        assert value in kind, "%s can't be %r" % (name, value)
        return value
    try:
        if isinstance(value, str) and "." in value:
            value = ipaddress.ip_address(value)
        elif isinstance(value, str) and re.fullmatch(r"\w\w([:-]\w\w){5}", value):
            value = "0x" + re.sub("[:-]", "", value)
        number = int(value, 0) if isinstance(value, str) else int(value)
    except (TypeError, ValueError):
        raise Unreadable(value) from None
    assert 0 <= number < 1 << kind, "%s has %d bits, and can't be %r" % (name, kind, value)
    return number


class Table:
    """Its node has the commands that are listed: for each action, if it has actions.

    keys has each key's kind, or its kind and its way of matching. In a table that is in_pipe, a row's key
    starts with its pipe. check may refuse a row, and refresh is called before each get.
    """

    def __init__(self, commands, keys, fields=None, actions=None, rows=None, size=1024, prefix="", in_pipe=False, check=None):
        self.keys = {name: kind if isinstance(kind, tuple) else (kind, EXACT) for name, kind in keys.items()}
        self.fields, self.rows, self.size, self.prefix = fields or {}, rows or {}, size, prefix
        self.in_pipe, self.check, self.refresh = in_pipe, check or (lambda key, row: None), lambda: None
        self.default, self.node = None, Node()
        for command in commands.split():
            if actions and command not in ("get", "delete"):
                for action, parameters in actions.items():
                    self.offer("%s_with_%s" % (command, action), command, parameters)
            else:
                self.offer(command, command, {})

    def offer(self, method, command, parameters):
        keys = {} if command == "set_default" else self.keys
        fields = {} if command in ("get", "delete") else dict(self.fields, **parameters)
        names = [name + end for name, (_, way) in keys.items() for end in dict.fromkeys(["", way])] + list(fields)
        options = ["print_ents", "from_hw"] if command == "get" else []

        def call(*in_order, pipe=None, **named):
            given = dict(zip(names, in_order), **named)
            assert len(given) == len(in_order) + len(named), "an argument too many"
            assert set(given) <= set(names + options), "%s has no argument %s" % (method, set(given) - set(names + options))
            try:
                key = tuple(self.key_part(name, kind, way, given) for name, (kind, way) in keys.items())
                row = dict.fromkeys(parameters, 0) if not self.fields else {}
                row.update((name, parse(name, kind, given[name])) for name, kind in fields.items() if name in given)
            except Unreadable as text:
                print("ERROR: Can`t parse key in", method, "function. Invalid key:", text)
                return -1 if command == "get" else None
            return getattr(self, command)((pipe,) * self.in_pipe + key, row)

        setattr(self.node, method, call)

    @staticmethod
    def key_part(name, kind, way, given):
        """Returns a value, or for a key that isn't exact, a value and a mask."""
        value = parse(name, kind, given.get(name, 0))
        if way == EXACT:
            return value
        if way == LPM:
            return value, (1 << kind) - (1 << kind - given.get(name + way, 0))
        return value, parse(name, kind, given.get(name + way, (1 << kind) - 1 if name in given else 0))

    def get(self, key, _):
        self.refresh()
        if key not in self.rows:
            return -1
        return Node(data={(self.prefix + name).encode(): value for name, value in self.rows[key].items()})

    def add(self, key, row):
        assert key not in self.rows, "the entry exists"
        assert len(self.rows) < self.size, "the table is full"
        self.check(key, row)
        self.rows[key] = row

    def mod(self, key, row):
        assert key in self.rows, "there is no entry %r" % (key,)
        row = dict(self.rows[key], **row)
        self.check(key, row)
        self.rows[key] = row

    def delete(self, key, _):
        del self.rows[key]

    def set_default(self, _, row):
        self.default = row

    def match(self, *packet):
        """Returns the parameters that a packet with these fields gets. A last key, for priority, is left out."""
        def fits(part, value):
            return part == value if isinstance(part, int) else (part[0] ^ value) & part[1] == 0

        return next((row for key, row in self.rows.items() if all(map(fits, key, packet))), self.default)
