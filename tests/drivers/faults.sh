# shellcheck shell=bash
# Faults in a runtime, planted in the template. Each is found by fuzzing, and shrunk.
# shellcheck disable=SC2016 # jq has variables of its own
# shellcheck source=tests/drivers/common.sh
source "$GCVET_SOURCE/tests/drivers/common.sh"

# is_found RULE MOST_EVENTS: and the command that the report gives shows it again.
is_found() {
    exits 1 gcvet fuzz ./mock.py --seed 1 --runs 2000 --without large --json
    json --arg rule "$1" --argjson most "$2" '.findings[0] | .rule == $rule and .reproduces
        and .events <= $most'
    exits 1 gcvet replay findings --collector ./mock.py
    has out "error[$1]"
    none_is_left
}

# Has the mock run a statement for each object `o` that survives a collection.
after_collections() {
    mock
    plant 'else 2)' "else 2); [$1 for o in [w() for w in watches.values()] if o]"
}

test_a_slot_that_a_minor_collection_loses() {
    after_collections 'kind == "minor" and o.slots and o.slots.__setitem__(-1, None)'
    is_found wrong-edge 4
    has findings/* 'collect minor'
}

test_bytes_that_a_collection_overwrites() {
    after_collections 'setattr(o, "data", b"\xff" + o.data[1:] if len(o.data) > 16 else o.data)'
    is_found corrupt-payload 2
}

test_garbage_that_a_store_keeps() {
    mock_that '["store", o, i, v, _]' \
        'gc.garbage.append(value(o).slots[int(i)]); value(o).slots[int(i)] = value(v)'
    is_found garbage-kept 6
}

test_garbage_that_only_outlasts_a_few_collections_is_no_finding() {
    mock_that '["store", o, i, v, _]' \
        'late[0].append(value(o).slots[int(i)]); value(o).slots[int(i)] = value(v)'
    plant 'class Node' $'late = [[], []]\nclass Node'
    plant 'gc.collect(0' 'late[:] = [[], late[0]]; gc.collect(0'
    exits 0 gcvet fuzz ./mock.py --seed 1 --runs 40 --without large
}

test_a_weak_reference_that_is_cleared_early() {
    after_collections 'setattr(o, "target", lambda: None)'
    is_found weak-cleared-early 3
}

test_a_weak_reference_that_is_never_cleared() {
    mock_that '["put", o, k, _]' 'value(o).target = lambda target=value(k): target'
    is_found 'weak-not-cleared' 4
}

test_a_finalizer_that_runs_early() {
    mock
    plant 'while due:' $'due[:] = callbacks\n            while due:'
    is_found finalizer-early 4
}

test_a_finalizer_that_never_runs() {
    mock
    plant 'due.append(token)' None
    is_found finalizer-missed 4
}

test_a_finalizer_that_runs_twice() {
    mock
    plant 'due.append(token)' 'due.extend([token, token])'
    plant 'callbacks.pop(' '(callbacks.get if due.count(due[0]) > 1 else callbacks.pop)('
    is_found finalizer-repeated 5
}

test_a_crash_that_needs_several_events() {
    mock_that '["load", _, o, i] if value(o).slots[int(i)] is value(o)' 'os.abort()'
    is_found crash 3
}

run_tests
