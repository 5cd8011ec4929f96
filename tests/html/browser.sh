#!/usr/bin/env bash
# browser.sh CHROMIUM: opens pages in a headless browser, where browser.js uses them.

# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"
# shellcheck source=tests/html/samples.sh
source "$(dirname "$0")/samples.sh"

chromium=$1

test_the_pages_work_in_a_browser() {
    local page flags=(--headless --disable-gpu --disable-quic --no-first-run --disable-sync
        --disable-background-networking --disable-component-update --allow-file-access-from-files)
    ((EUID != 0)) || flags+=(--no-sandbox)
    lost_trace | exits 1 gcvet replay - --html lost.html
    crash_trace | exits 1 gcvet replay - --html crash.html
    threads_trace | exits 0 gcvet replay - --html threads.html
    hostile_trace >'<img src=x>.trace'
    exits 0 gcvet replay '<img src=x>.trace' --html hostile.html

    cp "$GCVET_SOURCE/tests/html/browser.js" .
    {
        echo '<!DOCTYPE html><meta charset="utf-8"><pre></pre><script src="browser.js"></script>'
        for page in lost crash threads hostile; do
            echo "<iframe id=\"$page\" src=\"$page.html\" width=\"1200\" height=\"700\"></iframe>"
        done
    } >all.html
    exits 0 "$chromium" "${flags[@]}" --user-data-dir="$PWD/profile" --dump-dom "file://$PWD/all.html"
    lacks out FAILED
    has out 'all have run'
}

run_tests
