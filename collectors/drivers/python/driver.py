"""The driver for CPython and PyPy: carries out the commands of docs/protocol.md."""

from __future__ import annotations

import gc
import os
import sys
import time
from _warnings import filters
from _weakref import ref

import heap
import rows
from rows import Row

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable, NoReturn

MODES = list(rows.named('mode').values())
OPTIONS = rows.named('option')
FINALIZERS = rows.named('finalizer')
CALLBACKS = rows.named('callback')


class Raised(Exception):
    """The error with which gcvet asked a finalizer to end."""


def fail(error: BaseException) -> NoReturn:
    """Exits at once, since Python ignores whatever a finalizer raises, even SystemExit."""
    sys.__excepthook__(type(error), error, error.__traceback__)
    sys.stderr.flush()
    os._exit(1)


def on_unraisable(report: Any) -> None:
    if not isinstance(report.exc_value, Raised):
        sys.__unraisablehook__(report)


def watch(o: Any) -> ref[Any]:
    """The callback keeps it apart from the one plain reference that an object's users share."""
    return ref(o, id)


class Driver:
    """The method `do_NAME` carries out a command, and returns its answer if it has one."""

    def __init__(self) -> None:
        self.commands = open(3, 'rb')
        self.answers = open(4, 'wb')
        self.roots: list[Any] = []
        self.watches: dict[int, ref[Any]] = {}
        self.watching = False
        self.mode = MODES[0]
        self.maker: Row | None = None
        self.collector_seconds = 0.0
        self.trace_number = 0
        # The finalizers that have not been called. A callback has watches on its object and owner.
        self.armed: dict[int, tuple[Row, list[ref[Any]]]] = {}
        self.queue: list[tuple[int, Any]] = []
        # Whether the current command came with `wait`, and whether it can be interrupted now.
        self.awaited = False
        self.interruptible = False
        self.half_written: list[int] = []
        # PyPy calls finalizers only for a collection.
        self.collecting = not hasattr(gc, 'callbacks')
        if hasattr(gc, 'callbacks'):
            gc.callbacks.append(self.on_collection)

    def on_collection(self, phase: str, info: object) -> None:
        self.collecting = phase == 'start'

    def say(self, text: str) -> None:
        self.answers.write(text.encode() + b'\n')
        self.answers.flush()

    def serve(self, given: Any = None) -> str:
        """Takes commands until one ends a finalizer, and returns that one."""
        while True:
            words = self.commands.readline().decode().split()
            if not words:
                os._exit(0)
            self.awaited = awaited = words[0] == 'wait'
            name, *operands = words[awaited:]
            if name in ('return', 'raise'):
                return name
            if name == 'given':
                answer = self.assign(operands[0], given)
            else:
                answer = getattr(self, 'do_' + name)(*operands)
            if answer or awaited:
                self.say(answer or 'ok')

    def value(self, word: str) -> Any:
        if word == '-':
            return None
        return int(word[1:]) if word[0] == '=' else self.roots[int(word)]

    def allow_finalizers(self, action: Callable[[], object]) -> None:
        """A finalizer that is called outside such an action is queued."""
        self.interruptible = self.awaited
        action()
        self.interruptible = False

    def may_interrupt(self) -> bool:
        """A store may be interrupted where it lets go of the old value. A collection can come
        anywhere in it, even in an import or in a helper that cannot be entered twice."""
        return self.interruptible and not (self.half_written and self.collecting)

    def assign(self, root: str, value: Any) -> Any:
        old = [self.roots[int(root)]]
        self.roots[int(root)] = value
        del value
        self.allow_finalizers(old.clear)

    def fetch(self, root: str, value: Any) -> str:
        self.roots[int(root)] = value
        return ' ' + heap.spell(value)

    # Traces

    def do_describe(self) -> str:
        import description
        text = description.describe()
        self.clean_up()
        return text + 'ok'

    def do_open(self, root_count: str, watching: str) -> None:
        self.roots = [None] * int(root_count)
        self.watching = watching == '1'
        self.collector_seconds = 0.0
        self.do_option('finalizer', next(iter(FINALIZERS)))
        self.run_in(self.mode, 'enter')

    def do_option(self, name: str, word: str) -> None:
        if name == 'finalizer':
            self.maker = FINALIZERS[word] if 'self' in FINALIZERS[word] else None
        elif name in OPTIONS and 'enter' in OPTIONS[name]:
            option = OPTIONS[name]
            option.compile('enter', option.all('enter')[0].replace('$n', word))()

    def do_close(self) -> str:
        self.trace_number += 1
        self.do_mode('0')
        for token, (row, watches) in list(self.armed.items()):
            if watches and 'cancel' in row:
                row['cancel'](t=token)
        self.armed.clear()
        self.roots.clear()
        self.watches.clear()
        self.queue.clear()
        self.clean_up()
        return f'ok {int(self.collector_seconds * 1e6)}'

    def clean_up(self) -> None:
        """Freezes what is left, such as imported modules, so that collections pass it over."""
        gc.collect()
        if hasattr(gc, 'freeze'):
            gc.freeze()

    # Collections

    def run_in(self, mode: Row, key: str) -> None:
        if key in mode:
            mode[key]()

    def do_mode(self, number: str) -> None:
        self.run_in(self.mode, 'leave')
        self.mode = MODES[int(number)]
        self.run_in(self.mode, 'enter')

    def do_collect(self, kind: str, amount: int = 0) -> None:
        mode = self.mode if kind in self.mode else MODES[0]
        if kind not in mode:
            return
        collect = mode[kind]
        start = time.process_time()
        self.allow_finalizers(lambda: collect(n=amount))
        self.collector_seconds += time.process_time() - start

    def do_step(self, amount: str) -> None:
        self.do_collect('step', int(amount))

    # Objects

    def do_new(self, root: str, *operands: str) -> None:
        id, row, slot_count, size = map(int, operands)
        o = heap.new(heap.REPRESENTATIONS[row], id, slot_count, size, self.maker)
        if self.watching:
            self.watches[id] = watch(o)
        self.roots[int(root)] = o

    def do_set(self, root: str, value: str) -> None:
        self.assign(root, self.value(value))

    def do_store(self, o: str, i: str, value: str, way: str) -> None:
        target, stored = self.value(o), self.value(value)
        self.half_written.append(target.id)
        self.allow_finalizers(lambda: heap.store(target, int(i), stored, int(way)))
        self.half_written.pop()

    def do_load(self, root: str, o: str, i: str) -> str:
        return 'ok' + self.fetch(root, heap.load(self.value(o), int(i)))

    def do_blit(self, o: str, i: str, source: str, j: str, count: str) -> None:
        target = self.value(o)
        heap.array_row(target)['blit'](target, int(i), g=self.value(source), j=int(j), n=int(count))

    def do_resize(self, o: str, count: str) -> None:
        target = self.value(o)
        heap.array_row(target)['resize'](target, n=int(count))
        target._slot_count = int(count)

    def do_look(self, root_count: str) -> str:
        return heap.look(self.roots[:int(root_count)], self.half_written) + 'ok'

    def do_census(self) -> str:
        self.watches = {id: each for id, each in self.watches.items() if each() is not None}
        return ' '.join(['ok', *map(str, self.watches)])

    # Weak containers

    def do_put(self, o: str, key: str, value: str) -> None:
        heap.put(self.value(o), self.value(key), self.value(value))

    def do_retarget(self, o: str, key: str, value: str) -> None:
        target = self.value(o)
        if target.weak is None:
            self.do_put(o, key, value)
        else:
            target._row['retarget'](target, k=self.value(key), v=self.value(value))

    def do_get(self, root: str, o: str, key: str) -> str:
        return 'ok' + self.fetch(root, heap.get(self.value(o), self.value(key)))

    def do_remove(self, o: str, key: str) -> None:
        self.value(o)._row['remove'](self.value(o), k=self.value(key))

    def do_copy(self, o: str, source: str, key: str) -> None:
        copy = self.value(o)._row['copy' if self.value(key) is None else 'copy-key']
        copy(self.value(o), g=self.value(source), k=self.value(key))

    def do_find(self, key_root: str, value_root: str, o: str, id: str) -> str:
        found = [pair for pair in heap.entries(self.value(o)) if heap.spell(pair[0]) == '@' + id]
        key, value = found[0] if found else (None, None)
        return 'ok' + self.fetch(key_root, key) + self.fetch(value_root, value)

    # Finalizers

    def do_finalizer(self, o: str, token: str, number: str) -> None:
        row = list(FINALIZERS.values())[int(number)]
        self.armed[int(token)] = row, []
        row['add'](self.value(o), f=self.finalizer(int(token), None), t=int(token))

    def do_callback(self, o: str, token: str, number: str, value: str, owner: str) -> None:
        row = list(CALLBACKS.values())[int(number)]
        self.armed[int(token)] = row, [watch(self.value(x)) for x in (o, owner) if x != '-']
        function = self.finalizer(int(token), self.value(value))
        row['add'](self.value(o), f=function, t=int(token), g=self.value(owner))

    def do_cancel(self, o: str, token: str) -> str:
        if int(token) not in self.armed:
            return 'ok 0'
        row, watches = self.armed[int(token)]
        # Once either has been found dead, the runtime has settled whether to run a callback.
        if any(each() is None for each in watches):
            return 'ok 0'
        del self.armed[int(token)]
        row['cancel'](self.value(o), t=int(token))
        return 'ok 1'

    def do_finalize(self) -> None:
        self.do_collect('finalize')
        while self.queue:
            self.run_finalizer(*self.queue.pop(0))

    def finalizer(self, token: int, held: Any) -> Callable[..., None]:
        trace_number = self.trace_number

        def finalize(given: Any = held) -> None:
            at_once, interruptible = self.may_interrupt(), self.interruptible
            self.interruptible = False
            try:
                if trace_number != self.trace_number:
                    return
                self.armed.pop(token, None)
                if not at_once:
                    self.queue.append((token, given))
                elif self.run_finalizer(token, given) == 'raise':
                    raise Raised
            finally:
                self.interruptible = interruptible

        return finalize

    def run_finalizer(self, token: int, given: Any) -> str:
        awaited = self.awaited
        try:
            self.say(f'finalizer {token} {heap.spell(given)}')
            return self.serve(given)
        except BaseException as error:
            fail(error)
        finally:
            self.awaited = awaited


def main() -> None:
    sys.unraisablehook = on_unraisable
    # A coroutine that was never awaited, or a file that was never closed, is no news here.
    filters.insert(0, ('ignore', None, Warning, None, 0))
    rows.define('node')
    driver = Driver()
    driver.say('gcvet-driver 1')
    if hasattr(gc, 'freeze'):
        gc.freeze()
    try:
        raise RuntimeError(f'`{driver.serve()}` came outside a finalizer')
    except BaseException as error:
        fail(error)


main()
