"""Answers `describe`: the rows, with those that this runtime cannot run marked as absent."""

from __future__ import annotations

import os
import sys
from _weakref import ref

import heap
import rows
from rows import Row


def try_ways(row: Row) -> None:
    o = heap.new(row, 1, 1, 0)
    for way in range(len(row.all('write')) + (row.sort == 'cell')):
        value = heap.new(heap.PLAIN, 2, 0, 0)
        watch = ref(value)
        heap.store(o, 0, value, way)
        del value
        if 'read' in row or 'take' in row:
            heap.load(o, 0)
        elif watch() is None:
            # Python does not promise that a type keeps what it never gives back.
            raise LookupError('the holder does not keep its value')


def try_out(row: Row) -> None:
    """Only an exception makes a row absent. A wrong result is for gcvet to find."""
    if row.sort in ('array', 'cell'):
        try_ways(row)
    elif row.sort in rows.REPRESENTATIONS:
        o = heap.new(row, 1, 0, 0)
        heap.put(o, o, o)
        heap.entries(o)
    elif row.sort in ('finalizer', 'callback'):
        o = heap.new(heap.PLAIN, 1, 0, 0, row if 'self' in row else None)
        row['add'](o, f=lambda *given: None, t=-1)


def describe_row(row: Row) -> str:
    if not row.applies():
        reason = 'only when ' + ' and '.join(row.all('when'))
    else:
        try:
            try_out(row)
            return row.text
        except Exception as error:
            reason = ' '.join(f'raised {error!a}'.replace('--', '-').split())[:200]
    if row.sort in ('promise', 'helper'):
        return ''
    return f'{row.sort} {row.name} --absent {reason}\n'


def describe() -> str:
    name = sys.implementation.name
    version = '.'.join(map(str, sys.implementation.version[:3]))
    path = f' --path {sys.executable}' if sys.executable else ''
    text = f'runtime {name} --version {version}{path}\n' + ''.join(map(describe_row, rows.ROWS))
    if os.path.exists(os.path.join(rows.FOLDER, 'syntax.rows')):
        text += ''.join(row.text for row in rows.read('syntax.rows'))
    return text
