"""Makes, changes and reads the objects of a trace, each in the way that its row says."""

from __future__ import annotations

import rows
from rows import Row

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

REPRESENTATIONS = list(rows.named(*rows.REPRESENTATIONS).values())
PLAIN = REPRESENTATIONS[0]
UNREADABLE = object()


def is_object(value: Any) -> bool:
    return value is not None and type(value) is not int


def array_row(o: Any) -> Row:
    row: Row = o._row
    return row if row.sort == 'array' else PLAIN


def new(row: Row, id: int, slot_count: int, size: int, maker: Row | None = None) -> Any:
    """`maker` is the finalizer row that makes the objects whose own row does not."""
    maker = row if 'self' in row else maker
    o = maker['self'](n=slot_count) if maker else rows.scope['Node']()
    o.id, o._row, o._slot_count = id, row, slot_count
    o.data = bytes([id % 128]) * size
    if 'hold' in array_row(o):
        o.slots = array_row(o)['hold'](o, n=slot_count)
    if row.sort in rows.TABLES:
        o.weak = row['hold'](o)
    elif row.sort in rows.REFERENCES:
        o.weak = None
    return o


def store(o: Any, i: int, value: Any, way: int) -> None:
    row = o._row
    if row.sort != 'cell':
        array_row(o).way('write', way)(o, i, value)
    elif not is_object(value):
        o.slots[i] = value
    elif way and is_object(o.slots[i]) and not is_closed(o, i):
        row.way('write', way - 1)(o, i, value)
    else:
        o.slots[i] = row['hold'](o, i, value)


def is_closed(o: Any, i: int) -> bool:
    return 'closes' in o._row and peek(o, i) is None


def read_cell(o: Any, i: int, key: str) -> Any:
    """A holder that the runtime may close reads as nil once it no longer works."""
    try:
        return o._row[key](o, i)
    except Exception:
        if 'closes' in o._row:
            return None
        raise


def peek(o: Any, i: int) -> Any:
    held = array_row(o)['read'](o, i)
    if o._row.sort != 'cell' or not is_object(held):
        return held
    return read_cell(o, i, 'read') if 'read' in o._row else UNREADABLE


def load(o: Any, i: int) -> Any:
    value = peek(o, i)
    if value is UNREADABLE:
        value = read_cell(o, i, 'take')
        store(o, i, value, 0)
    return value


def put(o: Any, key: Any, value: Any) -> None:
    if o._row.sort in rows.TABLES:
        o._row['put'](o, k=key, v=value)
    else:
        o.weak = o._row['hold'](o, k=key, v=value)


def get(o: Any, key: Any) -> Any:
    return None if o.weak is None else o._row['get'](o, k=key)


def entries(o: Any) -> list[tuple[Any, Any]]:
    if o._row.sort in rows.TABLES:
        return list(o._row['entries'](o))
    target = get(o, None)
    return [] if target is None else [(target, None)]


def spell(value: Any) -> str:
    if value is None:
        return '-'
    if type(value) is int:
        return f'={value}'
    if value is UNREADABLE:
        return '?'
    return f'@{value.id}' if hasattr(value, '_row') else '!'


def look(roots: list[Any], half_written: list[int]) -> str:
    """`half_written` has the ids of the objects whose stores a finalizer has interrupted."""
    met: list[Any] = []
    seen = set()

    def mention(value: Any) -> str:
        word = spell(value)
        if word[0] == '@' and word not in seen:
            seen.add(word)
            met.append(value)
        return ' ' + word

    words = ['roots', *map(mention, roots)]
    for o in met:
        words.append(f'\nobject {o.id} {o.data.count(o.id % 128)}')
        for i in range(o._slot_count):
            words.append(mention(UNREADABLE if o.id in half_written else peek(o, i)))
        if o._row.sort not in ('array', 'cell'):
            words.append('\nentries')
            for key, value in entries(o):
                words.append(mention(key) + mention(value))
    return ''.join(words) + '\n'
