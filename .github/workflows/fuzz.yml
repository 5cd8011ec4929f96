name: fuzz

on:
  pull_request:
  schedule:
    - cron: "41 2 * * *"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  fuzz:
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 120
    strategy:
      fail-fast: false
      matrix:
        engine: ${{ fromJSON(github.event_name == 'pull_request' && '["libfuzzer"]' || '["builtin", "libfuzzer", "afl"]') }}
        shard: [1, 2, 3, 4]
    env:
      ENGINE: ${{ matrix.engine }}
      SHARD: ${{ matrix.shard }}/4
      FUZZ_SECONDS: ${{ github.event_name == 'pull_request' && 100 || 3600 }}
      CORPUS_KEY: corpus-${{ matrix.engine }}-${{ matrix.shard }}-
    steps:
      - uses: actions/checkout@v4
      # A cache never changes, so each run saves its own and restores the latest.
      - uses: actions/cache/restore@v4
        with:
          path: build/fuzz/corpus
          key: ${{ env.CORPUS_KEY }}${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: ${{ env.CORPUS_KEY }}
      - run: ci/fuzz --seconds "$FUZZ_SECONDS" --engine "$ENGINE" --shard "$SHARD" --jobs "$(nproc)"
      - uses: actions/cache/save@v4
        if: always() && github.event_name != 'pull_request' && matrix.engine != 'builtin'
        with:
          path: build/fuzz/corpus
          key: ${{ env.CORPUS_KEY }}${{ github.run_id }}-${{ github.run_attempt }}
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: fuzz-${{ matrix.engine }}-${{ matrix.shard }}
          path: |
            build/fuzz/findings
            build/fuzz/junit.xml
            build/fuzz/summary.txt
