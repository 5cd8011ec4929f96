#!/usr/bin/env bash
# The counts that docs/benchmarks.md gives for the liveness benchmarks.

# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

# needs NAME REACHABILITY LIVENESS: the minimum heaps, with at least 85% precision.
needs() {
    exits 0 gcvet liveness "$GCVET_SOURCE/corpus/liveness/$1.scm" --json
    json ".reachability.min_heap == $2 and .liveness.min_heap <= $3"
    json '.precision >= 0.85 and .analysis.widened == 0'
    json '.liveness.collections <= .reachability.collections'
}

test_each_benchmark_frees_most_dead_cells_and_needs_a_smaller_heap() {
    needs gc_bench 131071 2
    needs nqueens 2752 1985
    needs nperm 249924 80682
    needs lcss 1737 1101
    needs treejoin 57355 40502
    needs knightstour 59118 43615
    needs sudoku 12232 2478
}

run_tests
