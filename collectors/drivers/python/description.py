"""Answers `describe`: the rows, with those that this runtime cannot run marked as absent."""

from __future__ import annotations

import os
import sys

import heap
import rows
from rows import Row


def try_out(row: Row) -> None:
    """Only an exception makes a row absent. A wrong result is for gcvet to find."""
    if row.sort in rows.REPRESENTATIONS:
        o, value = heap.new(row, 1, 1, 0), heap.new(heap.PLAIN, 2, 0, 0)
        for way in range(len(row.all('write')) + (row.sort != 'array')):
            heap.store(o, 0, value, way)
        if 'read' in row or 'take' in row:
            heap.load(o, 0)
        if row.sort not in ('array', 'cell'):
            heap.put(o, value, value)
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
