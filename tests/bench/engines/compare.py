"""Times each engine's first finding on the mutants and the real bugs, from an empty corpus.

Every run is kept in engines.jsonl, in the build folder.
"""

import json
import math
import os
import statistics
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path

BUILD = Path(os.environ["GCVET_BUILD"])
SEEDS = int(os.environ.get("SEEDS", "10"))  # for a mutant
REAL_SEEDS = 10
LIMIT = 2  # seconds, for a mutant
REAL_LIMIT = 10
NOT_A_HEAP = 2  # an exit status of stress.c

# Each contestant's engine, and the part of it that is turned off.
CONTESTANTS: dict[str, tuple[str, str]] = {
    "built-in": ("builtin", ""),
    "libFuzzer": ("libfuzzer", ""),
    "libFuzzer, no heap states": ("libfuzzer", "feedback"),
    "libFuzzer, its own mutator": ("libfuzzer", "mutator"),
    "AFL++": ("afl", ""),
    "AFL++, its own mutator": ("afl", "mutator"),
}
STRESS = "binary trees under ASan"


@dataclass(frozen=True)
class Run:
    contestant: str
    bug: str
    seconds: float  # infinite for a miss
    events: float


def fuzz(contestant: str, collector: str, seed: int, limit: int) -> Run:
    engine, without = CONTESTANTS[contestant]
    with tempfile.TemporaryDirectory() as folder:
        command = [str(BUILD / "bin/gcvet"), "fuzz", collector, "--json", "--out", folder]
        command += ["--engine", engine, "--seed", str(seed), "--seconds", str(limit)]
        # A hang must fit in the limit.
        command += ["--timeout", "1"]
        environment = os.environ | {"GCVET_ENGINE_WITHOUT": without}
        result = subprocess.run(command, capture_output=True, text=True, env=environment)
    if result.returncode > 1:
        raise SystemExit(f"{' '.join(command)}: {result.stderr}")
    report = json.loads(result.stdout)
    bug = Path(collector).name.removesuffix(".so")
    if not report["findings"]:
        return Run(contestant, bug, math.inf, math.inf)
    return Run(contestant, bug, report["findings"][0]["seconds"], report["events"])


def stress(program: Path) -> Run | None:
    started_at = time.monotonic()
    status = subprocess.run([str(program), str(LIMIT)], capture_output=True).returncode
    seconds = time.monotonic() - started_at if status else math.inf
    bug = program.name.removesuffix("-stress")
    return None if status == NOT_A_HEAP else Run(STRESS, bug, seconds, math.inf)


def cell(value: float, pattern: str) -> str:
    return format(value, pattern) if math.isfinite(value) else "-"


def print_row(label: str, runs: list[Run]) -> None:
    seconds = [run.seconds for run in runs]
    found = sum(map(math.isfinite, seconds))
    print(
        f"| {label} | {found} of {len(runs)} | {cell(statistics.median(seconds), '.3f')} "
        f"| {cell(max(seconds), '.2f')} "
        f"| {cell(statistics.median(run.events for run in runs), ',.0f')} |",
        flush=True,
    )


def main() -> None:
    mutants = sorted((BUILD / "mutants").glob("*.so"))
    names = {mutant.stem for mutant in mutants}
    record: list[Run] = []
    print("| Bugs and engine | Runs that found it | Median s | Worst s | Median events |")
    print("|---|--:|--:|--:|--:|")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        stressed = [run for run in pool.map(stress, (BUILD / "mutants").glob("*-stress")) if run]
        for run in stressed:
            if run.bug not in names and math.isfinite(run.seconds):
                raise SystemExit(f"the stress test fails on {run.bug}, which has no planted bug")
        record += [run for run in stressed if run.bug in names]
        print_row(f"Heap mutants: {STRESS}", record)

        groups = [(f"`{name}`", [name], REAL_SEEDS, REAL_LIMIT) for name in ("lua", "ck-hp")]
        groups += [("All mutants", list(map(str, mutants)), SEEDS, LIMIT)]
        for label, collectors, seeds, limit in groups:
            for contestant in CONTESTANTS:
                jobs = [
                    pool.submit(fuzz, contestant, collector, seed, limit)
                    for collector in collectors
                    for seed in range(1, seeds + 1)
                ]
                runs = [job.result() for job in jobs]
                print_row(f"{label}: {contestant}", runs)
                record += runs
    lines = (json.dumps(asdict(run)).replace("Infinity", "null") for run in record)
    (BUILD / "engines.jsonl").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
