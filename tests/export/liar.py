#!/usr/bin/env python3
"""Stands between gcvet and the driver $HONEST, and invents a finding that no program can show.

With LIE=kept, each census lists the object @1. With LIE=crash, it dies at the first `look`. In
place of running an exported program, it saves it in ./programs, under a name that starts with the
number of others that came before.
"""

from __future__ import annotations

import os
import signal
import sys
import threading
from pathlib import Path


def start_honest_driver() -> tuple[int, int]:
    commands, answers = os.pipe(), os.pipe()
    if os.fork() == 0:
        os.dup2(commands[0], 3)
        os.dup2(answers[1], 4)
        os.execv(os.environ['HONEST'], [os.environ['HONEST']])
    os.close(commands[0])
    os.close(answers[1])
    return commands[1], answers[0]


def save(program: Path) -> None:
    saved = [each.read_text() for each in Path('programs').iterdir()]
    if program.read_text() not in saved:
        Path(f'programs/{len(saved):02}{program.suffix}').write_text(program.read_text())


def main() -> None:
    if os.environ.get('GCVET_SHOW_COMMAND'):
        os.execv(os.environ['HONEST'], [os.environ['HONEST'], sys.argv[1]])
    if len(sys.argv) > 1:
        return save(Path(sys.argv[1]))
    commands, answers = start_honest_driver()
    census_is_due = threading.Event()

    def pass_commands() -> None:
        for line in open(3, 'rb'):
            if line.startswith(b'look') and os.environ['LIE'] == 'crash':
                os.kill(os.getpid(), signal.SIGKILL)
            if line == b'census\n':
                census_is_due.set()
            os.write(commands, line)
        os.close(commands)

    threading.Thread(target=pass_commands, daemon=True).start()
    for line in open(answers, 'rb'):
        if census_is_due.is_set() and b'1' not in line.split():
            line = line[:-1] + b' 1\n'
        census_is_due.clear()
        os.write(4, line)


main()
