#!/usr/bin/env bash
# What the reclamation schemes cost, and the hazard-pointer library beside Concurrency Kit's.

set -euo pipefail
: "${GCVET_BUILD:?the build folder}"

"$GCVET_BUILD/tests/bench/reclaim/bench_reclaim"
echo
"$GCVET_BUILD/tests/bench/reclaim/bench_hazard"
