#!/usr/bin/env bash
# Builds the fuzz target for ClusterFuzzLite, which runs this in the top folder of the project.
set -euo pipefail

name=mine # as in gcvet_add_collector
build=$WORK/$name

# The build type has no flags of its own, so that the service's CFLAGS decide. With no URL, this
# uses a gcvet that is installed.
cmake -S . -B "$build" -DCMAKE_BUILD_TYPE=None -DGCVET_GIT_URL="${GCVET_GIT_URL:-}" \
    -DGCVET_FUZZING_LINKER="$CXX" -DGCVET_FUZZING_ENGINE="${CXXFLAGS:-} $LIB_FUZZING_ENGINE"
cmake --build "$build" --parallel "$(nproc)" --target "$name-libfuzzer"
cp "$build/$name-libfuzzer" "$OUT/$name"

# A collector may use more than the service's 2,560 MB, which is also what a limit of 0 would mean.
printf '[libfuzzer]\nmax_len = 8192\nrss_limit_mb = 12288\n' >"$OUT/$name.options"
cmake -E tar cf "$OUT/${name}_seed_corpus.zip" --format=zip traces
