# shellcheck shell=bash
# What `gcvet check` says of a newcomer's mistakes in a driver.
# shellcheck disable=SC2016 # jq has variables of its own
# shellcheck source=tests/drivers/common.sh
source "$GCVET_SOURCE/tests/drivers/common.sh"

# fails_at STEP WORDS: the headline or the help has those words.
fails_at() {
    exits 1 gcvet check ./mock.py --runs 1 --without large --timeout 0.1 --json
    json --arg step "the step \`$1\`" --arg words "$2" '.findings[0]
        | any(.notes[]; contains($step)) and (.message + .help | contains($words))'
}

test_an_answer_that_is_not_flushed() {
    mock_that '["close"]' 'answers.reconfigure(line_buffering=False); say("ok")'
    fails_at open 'flush descriptor 4'
}

test_an_answer_to_a_command_that_has_none() {
    mock_that '["set", r, v]' 'roots[int(r)] = value(v); say("ok")'
    fails_at set "\`set R V\` has no answer"
}

test_bytes_that_are_not_filled() {
    mock
    plant 'bytes([id % 128]) * size' 'bytes([id % 256]) * size'
    fails_at bytes 'modulo 128'
}

test_a_store_that_takes_a_root_for_an_id() {
    mock_that '["store", o, i, v, _]' 'watches[int(o)]().slots[int(i)] = value(v)'
    fails_at store 'values, not ids'
    json '.findings[0] | .rule == "contract" and any(.notes[]; contains("KeyError"))'
}

test_a_load_that_leaves_its_root_alone() {
    mock_that '["load", r, o, i]' 'say("ok", value(o).slots[int(i)])'
    fails_at load 'puts the value in root R'
}

test_a_row_that_is_described_but_not_made() {
    mock_that '["new", _, _, "2", *_]' 'sys.exit("no such row")'
    plant 'callback weakref' $'cell tuple --hold --read\ncallback weakref'
    fails_at rows 'counts the array, cell and weak rows'
    has findings/* 'as=2'
}

test_a_driver_that_does_not_know_wait() {
    mock_that '["wait", *_]' 'sys.exit("unknown command")'
    fails_at wait "\`wait COMMAND\`"
}

test_a_census_that_is_always_empty() {
    mock_that '["census"]' 'say("ok")'
    fails_at watch 'leaves out an object'
}

test_a_variable_that_keeps_the_last_object() {
    mock_that '["store", o, i, v, _]' 'gc.last = value(o); gc.last.slots[int(i)] = value(v)'
    fails_at garbage 'no variable, cache or exception'
}

test_cycles_that_are_kept_pass_once_they_are_declared() {
    mock_that '["collect", _]' pass
    plant 'gc.freeze()' 'gc.disable()'
    fails_at cycle 'promise keeps-cycles'
    plant 'promise exact' $'promise exact\npromise keeps-cycles'
    exits 0 gcvet check ./mock.py --runs 10 --without large
}

test_a_driver_that_exits_after_one_trace() {
    mock_that '["close"]' 'say("ok"); sys.exit()'
    fails_at close 'a second trace in one process'
}

run_tests
