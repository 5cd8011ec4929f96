# shellcheck shell=bash disable=SC2034 # the scripts that source this use its variables
# shellcheck source=tests/lib.sh
source "$(dirname "${BASH_SOURCE[0]}")/../lib.sh"

faulty=$GCVET_BUILD/tests/engines/faulty.so
mutant=$GCVET_BUILD/tests/engines/mutant.so
targets=$GCVET_BUILD/lib/gcvet/engines

# barrier_trace FILE EVENT: the event puts a young object in slot 0 of an old one.
barrier_trace() {
    mkdir -p "$(dirname "$1")"
    printf '%s\n' 'new old' 'repeat 16' 'collect minor' end 'new young' 'new carrier' \
        'store carrier.0 young' "$2" 'drop young' 'drop carrier' 'collect minor' >"$1"
}

store_trace() {
    barrier_trace "$1" 'store old.0 young via=1'
}

blit_trace() {
    barrier_trace "$1" 'blit old.0 carrier.0 1'
}

# every_finding_has TEXT
every_finding_has() {
    local trace traces
    mapfile -t traces < <(jq -r '.findings[].trace' out)
    ((${#traces[@]} > 0)) || fail "there is no finding"
    for trace in "${traces[@]}"; do
        has "$trace" "$1"
    done
}

# eventually COMMAND...: waits until it succeeds.
eventually() {
    local tries
    for ((tries = 0; tries < 1200; tries++)); do
        ! "$@" || return 0
        sleep 0.1
    done
    fail "this never came true: $*"
}
