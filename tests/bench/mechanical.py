"""Makes mechanical mutants of the four main collectors, and fuzzes each for five seconds.

mechanical.py [TEXT] tries only the mutants whose name contains TEXT. It names each survivor that
is not in harmless.tsv, and each mutant listed there that is found.
"""

import os
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

SOURCE = Path(os.environ["GCVET_SOURCE"])
BUILD = Path(os.environ["GCVET_BUILD"])
SECONDS = 5

# The files that hold each algorithm, and the collector that is built with each mutant of them.
FILES: dict[str, str] = {
    "copying/copying.c": "copying",
    "mark-sweep/mark_sweep.c": "mark-sweep",
    "common/free_list.c": "mark-sweep",
    "generational/generational.c": "generational",
    "common/marker.c": "generational",
    "common/tracer.c": "generational",
    "hazard/hazard.c": "hazard",
}

OFF_BY_ONE = {" < ": " <= ", " <= ": " < ", " > ": " >= ", " >= ": " > ", " + 1": "", " - 1": ""}
STATEMENT = re.compile(r"\s+(return|break|continue|[\w(*][^ ]*(\(.*\)|\+\+|--| [-+|&*]?= .*));")
CONDITION = re.compile(r"(\s+(?:\} else )?(?:\} )?(?:if|while) \()(.*)(\)(?: \{|;)?)")


@dataclass(frozen=True)
class Mutant:
    file: str
    index: int  # of the line
    replacement: str
    name: str  # stays the same while the function does


def changes(line: str, previous: str) -> Iterator[tuple[str, str]]:
    """Yields a description and a new line for each way to change a line of a function."""
    code = re.sub(r" */\*.*", "", line)
    if STATEMENT.fullmatch(code) and not previous.rstrip().endswith((",", "=", "&&", "||", "(")):
        yield f"delete `{code.strip()}`", ";"
    if condition := CONDITION.fullmatch(code):
        yield f"negate `{condition[2]}`", f"{condition[1]}!({condition[2]}){condition[3]}"
    for bound in re.finditer(r" [<>]=? | [-+] 1\b", code):
        changed = code[: bound.start()] + OFF_BY_ONE[bound[0]] + code[bound.end() :]
        yield f"write `{changed.strip()}`", changed


def mutants_of(file: str) -> Iterator[Mutant]:
    lines = (SOURCE / "collectors" / file).read_text().split("\n")
    seen: Counter[str] = Counter()
    function = ""
    inside = False
    for index, line in enumerate(lines):
        if not inside and (heading := re.match(r"\w.* \**(\w+)\(", line.split(",")[0])):
            function = heading[1]
        inside = line == "{" or (inside and line != "}")
        if not inside or line.lstrip().startswith(("/*", "* ")):
            continue
        for description, replacement in changes(line, lines[index - 1]):
            name = f"{Path(file).name} {function}: {description}"
            seen[name] += 1
            yield Mutant(file, index, replacement, name + (f" ({seen[name]})" * (seen[name] > 1)))


def try_mutant(mutant: Mutant) -> str | None:
    """The rule that it broke, "none", or None if it does not compile."""
    original = SOURCE / "collectors" / mutant.file
    collector = FILES[mutant.file]
    lines = original.read_text().split("\n")
    lines[mutant.index] = mutant.replacement
    with tempfile.TemporaryDirectory() as folder:
        plugin = Path(folder) / "mutant.so"
        command = [
            *"gcc -std=c11 -O1 -shared -fPIC -fvisibility=hidden -Werror=return-type".split(),
            *("-D_GNU_SOURCE", "-DGCVET_SCHEDULED", "-Wl,--undefined=gcvet_plugin"),
            f"-Dgcvet_{collector.replace('-', '_')}=gcvet_plugin",
            *("-I", str(original.parent), "-I", str(SOURCE / "collectors/include")),
            *("-o", str(plugin), "-x", "c", "-", "-x", "none"),
            str(BUILD / f"tests/mutants/libunpatched_{collector}.a"),
            str(BUILD / "collectors/common/libgcvet_common.a"),
        ]
        source = "\n".join(lines)
        if subprocess.run(command, input=source, text=True, capture_output=True).returncode != 0:
            return None
        fuzzer = [str(BUILD / "tests/bench/bench_first_finding"), str(plugin), "1", str(SECONDS)]
        return subprocess.run(fuzzer, text=True, capture_output=True, check=True).stdout.split()[0]


def read_harmless() -> set[str]:
    lines = (SOURCE / "tests/bench/harmless.tsv").read_text().splitlines()
    return {line.split("\t")[0] for line in lines if line and not line.startswith("#")}


def print_row(label: str, rules: dict[Mutant, str], harmless: set[str]) -> None:
    found = sum(rule != "none" for rule in rules.values())
    excused = sum(rule == "none" and mutant.name in harmless for mutant, rule in rules.items())
    print(
        f"| {label} | {len(rules)} | {found} | {excused} | {len(rules) - found - excused} "
        f"| {found / max(len(rules), 1):.1%} | {found / max(len(rules) - excused, 1):.1%} |"
    )


def main(wanted: str) -> None:
    mutants = [mutant for file in FILES for mutant in mutants_of(file) if wanted in mutant.name]
    harmless = read_harmless()
    rules: dict[Mutant, str] = {}
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for mutant, rule in zip(mutants, pool.map(try_mutant, mutants)):
            if rule is None:
                continue
            rules[mutant] = rule
            if (rule == "none") != (mutant.name in harmless):
                verdict = "survived" if rule == "none" else f"listed as harmless, but {rule}"
                print(f"{verdict}\t{mutant.name}\tline {mutant.index + 1}", file=sys.stderr)
    print("| Collector | Mutants | Found | Harmless | Missed | Raw rate | Rate without harmless |")
    print("|---|---|---|---|---|---|---|")
    for collector in dict.fromkeys(FILES.values()):
        own = {mutant: rule for mutant, rule in rules.items() if FILES[mutant.file] == collector}
        print_row(f"`{collector}`", own, harmless)
    print_row("All", rules, harmless)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "")
