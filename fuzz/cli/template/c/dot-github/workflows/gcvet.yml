# Set the repository variable GCVET_GIT_URL to the URL that you cloned gcvet from.
name: gcvet

on:
  push:
  pull_request:
  schedule:
    - cron: "17 3 * * *"

permissions:
  contents: read

jobs:
  fuzz:
    runs-on: ubuntu-latest
    env:
      GCVET_GIT_URL: ${{ vars.GCVET_GIT_URL }}
      FUZZ_SECONDS: ${{ github.event_name == 'schedule' && 1800 || 60 }}
    steps:
      - uses: actions/checkout@v4
      - name: Install packages
        run: sudo apt-get update && sudo apt-get install -y cmake libarchive-dev libjansson-dev
      - name: Configure
        run: cmake -S . -B build -DCMAKE_BUILD_TYPE=RelWithDebInfo -DGCVET_GIT_URL="${GCVET_GIT_URL:?}"
      - name: Build
        run: cmake --build build --parallel 2
      - name: Test
        run: ctest --test-dir build --output-on-failure
      - name: Fuzz
        run: build/_deps/gcvet-build/bin/gcvet fuzz build/mine.so --seconds "$FUZZ_SECONDS" --out build/findings
      - name: Keep the findings
        if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: findings
          path: build/findings
