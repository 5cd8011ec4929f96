#!/usr/bin/env bash
exec "$GCVET_BUILD/tests/bench/bench_throughput"
