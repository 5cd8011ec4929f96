"""Reads the rows files, and turns their snippets into functions when they are first used."""

from __future__ import annotations

import os
import sys

TYPE_CHECKING = False  # Importing `typing` would double the time to start.
if TYPE_CHECKING:
    from typing import Any, Callable
    Function = Callable[..., Any]

FOLDER = os.path.dirname(os.path.abspath(__file__))
FILES = ('collector.rows', 'builtins.rows', 'library.rows')

REFERENCES = ('short', 'long', 'soft', 'phantom', 'ephemeron')
TABLES = ('keys', 'values', 'both')
REPRESENTATIONS = ('array', 'cell') + REFERENCES + TABLES
EXPRESSIONS = ('self', 'hold', 'read', 'take', 'get', 'is-set', 'entries')
PARAMETERS = ', '.join(f'{letter}=None' for letter in 'oivkgjnft')

# What `--when` may ask about.
FACTS = {
    'version': sys.version_info[:2],
    'pypy': sys.implementation.name == 'pypy',
    'free_threaded': 't' in sys.abiflags,
}

# The globals of every snippet, where the helpers are defined.
scope: dict[str, Any] = {'__name__': 'rows'}


class Row:
    """One row. `row[key]` is the function made from that key's first snippet."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.sort, self.name = text.split(None, 2)[:2]
        self.snippets: dict[str, list[str]] = {}
        self.functions: dict[tuple[str, int], Function] = {}

    def all(self, key: str) -> list[str]:
        if not self.snippets:
            lines = (line.lstrip() for line in self.text.splitlines())
            joined = ''.join('\n' + x[2:] if x.startswith('|') else ' ' + x for x in lines)
            for part in joined.split(' --')[1:]:
                name = part.split(None, 1)[0]
                self.snippets.setdefault(name, []).append(part[len(name):].strip())
        return self.snippets.get(key, [])

    def __contains__(self, key: str) -> bool:
        return bool(self.all(key))

    def __getitem__(self, key: str) -> Function:
        return self.way(key, 0)

    def way(self, key: str, number: int) -> Function:
        function = self.functions.get((key, number))
        if function is None:
            function = self.functions[key, number] = self.compile(key, self.all(key)[number])
        return function

    def compile(self, key: str, snippet: str) -> Function:
        for name in ' '.join(self.all('needs')).split():
            define(name)
        holder = {'array': '.slots', 'cell': '.slots[i]'}.get(self.sort, '.weak')
        if self.sort in REPRESENTATIONS:
            snippet = snippet.replace('$h', 'o' + holder).replace('$g', 'g' + holder)
        body = ('return ' if key in EXPRESSIONS else '') + (snippet.replace('$', '') or 'pass')
        source = f'def snippet({PARAMETERS}):\n ' + body.replace('\n', '\n ')
        made: dict[str, Function] = {}
        exec(compile(source, f'<{self.sort} {self.name} --{key}>', 'exec'), scope, made)
        return made['snippet']

    def applies(self) -> bool:
        return '--when' not in self.text or all(eval(x, dict(FACTS)) for x in self.all('when'))


def read(name: str) -> list[Row]:
    texts: list[str] = []
    with open(os.path.join(FOLDER, name), encoding='utf-8') as file:
        for line in file:
            if not line.strip() or line.startswith('#'):
                continue
            if line.startswith(' '):
                texts[-1] += line
            else:
                texts.append(line)
    return [Row(text) for text in texts]


ROWS = [row for name in FILES for row in read(name)]


def named(*sorts: str) -> dict[str, Row]:
    """The rows of these sorts in order. Of those that share a name, the first that applies."""
    chosen: dict[str, Row] = {}
    for row in ROWS:
        if row.sort in sorts and (row.name not in chosen or not chosen[row.name].applies()):
            chosen[row.name] = row
    return chosen


undefined = named('helper')


def define(name: str) -> None:
    """Runs a helper's code, after that of the helpers that it needs, unless that is done."""
    helper = undefined.get(name)
    if helper:
        for other in ' '.join(helper.all('needs')).split():
            define(other)
        exec(compile(helper.all('code')[0], f'<helper {name}>', 'exec'), scope)
        del undefined[name]
