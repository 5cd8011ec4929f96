#!/usr/bin/env python3
"""A gcvet driver. It plays the mutator on Python's own heap, and says what it sees there."""
import gc
import sys
from typing import Any
from weakref import ref

DESCRIPTION = f"""runtime python --version {sys.version.split()[0]}
promise exact
mode default --full --minor
array list --hold --read --write
short weakref --hold --get
callback weakref --add"""
commands, answers = open(3), open(4, "w", buffering=1)
roots: list[Any] = []  # Each is a Node, an int or None. Nothing else may keep the trace's objects.
watches: dict[int, ref["Node"]] = {}  # by id, to see who survives
callbacks: dict[str, tuple[ref["Node"], Any]] = {}  # by token, with the value that each is given
due: list[str] = []  # the tokens of the callbacks that Python has called, queued for `finalize`


class Node:
    def __init__(self, id: int, row: int, slots: int, size: int) -> None:
        self.id, self.is_weak, self.data = id, row == 1, bytes([id % 128]) * size
        self.slots: list[Any] = [None] * slots
        self.target: Any = lambda: None  # until `put` makes it a weak reference
        watches[id] = ref(self)  # even if `open` did not ask for it, which does no harm


def value(word: str) -> Any:
    return None if word == "-" else int(word[1:]) if word[0] == "=" else roots[int(word)]


def say(start: str, *values: Any) -> None:
    words = ("-" if v is None else f"@{v.id}" if isinstance(v, Node) else f"={v}" for v in values)
    print(start, *words, file=answers)


def look(pending: list[Any]) -> None:
    say("roots", *pending)
    seen = set()
    for o in pending:  # which grows as we go
        if isinstance(o, Node) and o.id not in seen:
            seen.add(o.id)
            say(f"object {o.id} {o.data.count(o.id % 128)}", *o.slots)
            if o.is_weak:
                say("entries", *([o.target(), None] if o.target() else []))
            pending += [*o.slots, o.target()]


def run(words: list[str], given: Any) -> None:
    match words:
        case ["describe"]: say(DESCRIPTION + "\nok")
        case ["open", n, _]: roots[:] = [None] * int(n)
        case ["new", r, *shape]: roots[int(r)] = Node(*map(int, shape))
        case ["set", r, v]: roots[int(r)] = value(v)
        case ["store", o, i, v, _]: value(o).slots[int(i)] = value(v)
        case ["put", o, k, _]: value(o).target = ref(value(k))
        case ["collect", kind]: gc.collect(0 if kind == "minor" else 2)
        case ["given", r]: roots[int(r)] = given
        case ["callback", o, token, _, v, _]:
            callbacks[token] = (ref(value(o), lambda _: due.append(token)), value(v))
        case ["load" | "get" as command, r, o, i]:
            roots[int(r)] = value(o).slots[int(i)] if command == "load" else value(o).target()
            say("ok", roots[int(r)])
        case ["look", n]:
            look(roots[:int(n)])
            say("ok")
        case ["census"]: say(" ".join(["ok"] + [str(id) for id in watches if watches[id]()]))
        case ["finalize"]:
            while due:
                say(f"finalizer {due[0]}", callbacks[due[0]][1])
                serve(callbacks.pop(due.pop(0))[1])
        case ["close"]:
            roots.clear()
            watches.clear()
            callbacks.clear()
            due.clear()
            say("ok")
        case ["wait", *command]:
            if command:
                run(command, given)
            say("ok")
        case _: sys.exit(f"unknown command: {words}")


def serve(given: Any) -> None:
    """Takes commands until there are no more, or until the finalizer that called it returns."""
    while (line := commands.readline()) not in ("", "return\n"):
        run(line.split(), given)


gc.freeze()  # Collections are faster without Python's own objects.
say("gcvet-driver 1")
serve(None)
