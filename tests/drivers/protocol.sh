# shellcheck shell=bash
# Drivers that die, stall, flood or talk nonsense. Each gets a clear report, and leaves no process.
# shellcheck disable=SC2016 # jq has variables of its own
# shellcheck source=tests/drivers/common.sh
source "$GCVET_SOURCE/tests/drivers/common.sh"

collecting='new a;collect'

# finds RULE WORDS EVENTS [FLAG...]: the message or a note of the finding has those words.
finds() {
    exits 1 run "${@:3}" --json
    json --arg rule "$1" --arg words "$2" '.findings[0] | .rule == $rule
        and ([.message, .notes[]] | any(contains($words)))'
    none_is_left
}

# does_not_load WORDS [FLAG...]
does_not_load() {
    exits 2 run "$collecting" "${@:2}"
    has err "$1"
    none_is_left
}

# Runs the command, and fails if it or any of its processes grows to 200 MB.
in_bounded_memory() {
    export -f run exits fail json has finds does_not_load none_is_left
    collecting=$collecting python3 -c '
import resource, subprocess, sys
status = subprocess.call(["bash", "-ec", "\"$@\"", "bash"] + sys.argv[1:])
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
sys.exit(status or (f"it grew to {peak} KB" if peak > 200_000 else 0))' "$@"
}

# starts_with STATEMENT: a mock that runs it in place of its greeting.
starts_with() {
    mock
    plant 'say("gcvet-driver 1")' "$1"
}

test_a_driver_that_dies_is_a_crash_with_its_last_words() {
    mock_that '["collect", _]' 'raise KeyError("no such heap")'
    finds crash "KeyError: 'no such heap'" "$collecting"
    json '.findings[0].line == 2'
    mock_that '["collect", _]' 'os.kill(os.getpid(), 11)'
    finds crash 'Segmentation fault' "$collecting"
}

test_a_driver_that_exits_with_0_has_not_passed() {
    mock_that '["store", *_]' 'sys.exit(0)'
    finds crash 'exit status 0' 'new a;store a.0 a'
    mock_that '["close"]' 'sys.exit(0)'
    finds crash "its answer to \`close\`" 'new a'
}

test_a_driver_that_stalls_asleep_or_busy_is_a_hang() {
    mock_that '["collect", _]' 'time.sleep(1000)'
    finds hang driver "$collecting" --timeout 0.1
    mock_that '["collect", _]' 'all(iter(lambda: 1, 0))'
    finds hang driver "$collecting" --timeout 0.1
}

test_a_driver_that_stops_reading_is_a_hang_however_much_there_is_to_send() {
    mock_that '["open", *_]' 'time.sleep(1000)'
    finds hang driver 'option look=end;new a;repeat 100000;store a.0 a;end' --timeout 0.1
}

test_a_driver_that_greets_on_standard_output_is_told_where_to() {
    starts_with 'print("gcvet-driver 1", flush=True)'
    does_not_load 'descriptor 4'
}

test_a_wrong_greeting_is_quoted() {
    starts_with 'say("hello \033[31m")'
    does_not_load 'the driver said `hello'
    lacks err $'\033'
    starts_with 'say("gcvet-driver 2")'
    does_not_load 'version 1'
    starts_with 'sys.exit("no licence")'
    does_not_load 'no licence'
}

test_a_file_that_cannot_be_run_says_why() {
    printf '#!/no/such/interpreter\n' >mock.py
    exits 2 run "$collecting"
    has err 'chmod +x'
    chmod +x mock.py
    exits 2 run "$collecting"
    has err 'the interpreter that its first line names is missing'
    echo 'print(1)' >mock.py
    exits 2 run "$collecting"
    has err '#!'
}

test_a_bad_description_is_refused_with_its_line() {
    mock
    plant 'short weakref' 'shrot weakref'
    does_not_load 'line 5 of the description'
    mock
    plant '--minor' '--minnor'
    does_not_load minnor
    mock
    plant $'array list --hold --read --write\n' ''
    does_not_load "must be an \`array\`"
    mock_that '["describe"]' 'say("ok")'
    does_not_load "must be an \`array\`"
}

test_an_endless_answer_is_cut_off() {
    local endless='[answers.write(LINE * 1000) and None for _ in iter(int, 1)]'
    starts_with "${endless/LINE/\"x\"}"
    in_bounded_memory does_not_load flooded
    mock_that '["describe"]' "${endless/LINE/\"# more\\n\"}"
    in_bounded_memory does_not_load flooded
    mock_that '["census"]' "answers.write('ok'); ${endless/LINE/\" 1\"}"
    in_bounded_memory finds contract flooded 'new a'
    mock_that '["look", n]' "look(roots[:int(n)]); ${endless/LINE/\"object 99 0\\n\"}"
    in_bounded_memory finds contract "\`look\`" 'new a'
    mock_that '["collect", _]' "${endless/LINE/\"finalizer 7 -\\n\"}"
    in_bounded_memory exits 1 run "$collecting"
    has out finalizer
    none_is_left
}

test_noise_on_standard_output_does_no_harm() {
    mock_that '["collect", _]' '[print("ok\n" * 100_000) for _ in range(100)]; gc.collect()'
    in_bounded_memory exits 0 run 'new a;collect'
    mock_that '["collect", _]' 'all(print("ok" * 10_000) is None for _ in iter(int, 1))'
    in_bounded_memory finds hang driver "$collecting" --timeout 0.1
}

test_nonsense_is_quoted_with_what_was_expected_at_each_point() {
    local command
    local events='new a;load b a.0;weak w a;deref b w;register nil a 1;collect;finalize'
    for command in load get look census close collect finalize; do
        mock_that "[\"$command\", *_]" 'say("the moon")'
        finds contract "the driver said \`the moon\` in its answer to \`$command\`" "$events"
        has out 'gcvet expected'
    done
}

test_a_heap_that_does_not_add_up_is_no_pass() {
    local roots='say("roots", *roots[:int(n)])' lines
    for lines in '' 'object 1 0 - -\nobject 1 0 - -' 'object 1 0 - x' 'entries - -' 'object one'; do
        mock_that '["look", n]' "$roots; say('${lines:+$lines\\n}ok')"
        finds contract "its answer to \`look\`" 'new a'
    done
    mock_that '["look", n]' 'say("roots -\nok")'
    finds contract 'a value for each root' 'new a'
    mock_that '["look", n]' "$roots; say('object 1 0 -\nok')"
    exits 1 run 'new a'
}

test_a_driver_that_closes_a_pipe_and_goes_on_is_reported() {
    mock_that '["collect", _]' 'os.close(4); time.sleep(1000)'
    finds contract 'closed descriptor 4' "$collecting"
    mock_that '["collect", _]' 'os.close(3); say("ok"); time.sleep(1000)'
    finds hang driver "$collecting" --timeout 0.1
}

test_the_children_of_a_driver_end_with_it() {
    local child='note(pid) if (pid := os.fork()) else (os.setsid(), time.sleep(1000))'
    mock_that '["collect", _]' "$child; gc.collect()"
    exits 0 run "$collecting"
    none_is_left
    # The child still has the pipe open.
    mock_that '["collect", _]' "$child; os._exit(7)"
    finds crash 'exit status 7' "$collecting"
    starts_with "$child; os._exit(7)"
    does_not_load 'exit status 7'
}

test_a_signal_ends_a_stalled_driver_with_the_command() {
    mock_that '["collect", _]' 'open("stuck", "w").close(); time.sleep(1000)'
    printf 'new a\ncollect\n' >t.trace
    gcvet replay t.trace --collector ./mock.py --timeout 1000 >out 2>err &
    until [[ -e stuck ]] || ! kill -0 $!; do sleep 0.05; done
    kill -TERM $!
    wait $! || (($? == 2))
    has err SIGTERM
    none_is_left
}

run_tests
