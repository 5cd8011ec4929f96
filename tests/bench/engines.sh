#!/usr/bin/env bash
set -euo pipefail
cmake -S "$GCVET_SOURCE" -B "$GCVET_BUILD" -DGCVET_BENCH_ENGINES=ON >/dev/null
cmake --build "$GCVET_BUILD" --target mutant_targets >/dev/null
exec python3 "$GCVET_SOURCE/tests/bench/engines/compare.py"
