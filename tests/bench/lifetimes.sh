#!/usr/bin/env bash
exec "$GCVET_BUILD/tests/bench/lifetimes/bench_lifetimes"
