# shellcheck shell=bash
# Each command, given a driver.
# shellcheck disable=SC2016 # jq has variables of its own
# shellcheck source=tests/drivers/common.sh
source "$GCVET_SOURCE/tests/drivers/common.sh"

# Writes t.trace.
names() {
    printf 'gcvet-trace 1\ncollector %s\nnew a\ncollect\n' "$1" >t.trace
}

started_nothing() {
    [[ ! -s pids ]] || fail "the mock was started"
}

# A mock that crashes in a minor collection.
faulty() {
    mock_that '["collect", "minor"]' 'os.abort()'
}

# Writes a runtime that notes its runs.
wrap_python() {
    mkdir -p 'my build'
    printf '#!/bin/sh\necho >>%q/runs\nexec python3 "$@"\n' "$PWD" >'my build/python'
    chmod +x 'my build/python'
}

test_list_names_every_driver_and_starts_none() {
    PATH=$GCVET_BUILD/bin exits 0 gcvet list --json
    json '[.collectors[] | select(.origin == "driver").name]
        == ["java", "javascript", "ocaml", "php", "python", "ruby"]'
    [[ ! -s err ]] || fail "it warned"
}

test_list_gives_a_named_drivers_runtime_rows_and_options() {
    mock
    plant 'callback weakref' $'cell ghost --absent it is too old\ncell box --hold\ncallback weakref'
    exits 0 gcvet list ./mock.py python --json
    json '.collectors[0] | .origin == "executable" and .promises == ["exact"]
        and .representations == ["list", "weakref", "ghost", "box"]
        and .absent.representations == {ghost: "it is too old"}
        and [.options[].name] == ["look", "watch"]'
    json --arg version "$(python3 -V)" '.collectors[1] | .origin == "driver"
        and "Python \(.runtime.version)" == $version and (.modes | length) > 1'
    exits 0 gcvet list ./mock.py
    has out '1=weakref 3=box'
    grep -qE 'absent here +ghost' out || fail "the absent row is not named"
}

test_a_missing_runtime_is_exit_3_and_names_the_package() {
    names php
    local words
    for words in 'list php' 'check php' 'fuzz php' {replay,shrink,show,export}' t.trace' \
        'show t.trace --dot'; do
        # shellcheck disable=SC2086
        exits 3 gcvet $words --runtime ./nowhere/php --json
        has err php-cli
        json '.error | contains("php-cli")'
    done
    mkdir tools
    ln -s "$(command -v basename)" "$(command -v dirname)" "$(command -v tr)" tools
    PATH=$GCVET_BUILD/bin:$PWD/tools exits 3 gcvet replay t.trace
    has err 'install the package php-cli'
    PATH=$GCVET_BUILD/bin:$PWD/tools exits 0 gcvet show t.trace
}

test_runtime_chooses_the_program_and_is_only_for_drivers() {
    wrap_python
    names python
    exits 0 gcvet replay t.trace --runtime 'my build/python'
    [[ -s runs ]] || fail "the chosen runtime did not run"
    has out "runtime: cpython $(python3 -V | cut -d' ' -f2)"
    exits 2 gcvet fuzz copying --runtime python3
    has err "--runtime is for a driver"
    exits 2 gcvet check --runtime python3
    has err "--runtime needs a driver"
    exits 2 gcvet replay - --runtime python3 <<<'new a'
    has err 'add --collector'
}

test_a_bare_word_is_never_run() {
    mock
    PATH=$PWD:$PATH exits 2 gcvet fuzz mock.py
    has err "\`./mock.py\`"
    names mock.py
    PATH=$PWD:$PATH exits 2 gcvet replay t.trace
    started_nothing
}

test_a_program_is_a_driver_and_a_library_is_not_whatever_their_names() {
    cc -shared -fPIC -x c - -o library <<<'int x;'
    exits 2 gcvet list ./library
    has err 'does not export'
    mock
    cc -x c - -o program.socket <<<'int execl(const char *, const char *, ...);
        int main(void) { return execl("./mock.py", "mock", (char *)0); }'
    exits 0 gcvet list ./program.socket
    has out weakref
}

test_a_trace_cannot_name_a_program() {
    mock
    ln -s mock.py mock.so
    local name command
    for name in ./mock.py "$PWD/mock.py"; do
        names "$name"
        for command in replay shrink export lifetimes; do
            exits 2 gcvet $command t.trace
            has err "t.trace:2: will not run $name"
            has err --collector
        done
        exits 0 gcvet show t.trace --dot
    done
    tar -cf traces.tar t.trace
    exits 2 gcvet replay traces.tar
    mkdir known
    cp t.trace known
    exits 0 gcvet fuzz copying --runs 1 --known known --without large
    has err 'known/t.trace:2: ignored: will not run'
    names ./mock.so
    exits 2 gcvet replay t.trace
    started_nothing
    exits 0 gcvet replay t.trace --collector ./mock.py
}

test_a_finding_of_ones_own_driver_replays_by_the_command_in_its_report() {
    faulty
    exits 1 gcvet fuzz ./mock.py --runtime "it's mine" --seed 1 --runs 500 --without large \
        --html page.html --junit report.xml
    lacks findings/*.trace collector
    has findings/*.trace '# runtime: python 3.'
    has page.html '<span>python 3.'
    has report.xml 'runtime: python 3.'
    lacks out export:
    sed -n 's/^  replay: //p' out >again
    has again "--collector $PWD/mock.py --runtime 'it'\\''s mine'"
    exits 1 bash again
    has out 'error[crash]'
    exits 2 gcvet replay findings
    has err 'add --collector'
    exits 0 gcvet fuzz ./mock.py --known findings --seed 1 --runs 3 --without large
}

test_a_finding_points_to_export_if_the_driver_can() {
    faulty
    plant 'callback weakref' $'syntax nil\ncallback weakref'
    exits 1 run 'collect minor' --runtime mine
    has out "  export: gcvet export t.trace --collector $PWD/mock.py --runtime mine"
    exits 1 run 'collect minor' --json
    json '(.findings[0].export | startswith("gcvet export t.trace --collector"))
        and .results[0].runtime.name == "python"'
}

test_a_trace_from_another_runtime_is_not_taken_for_a_fixed_bug() {
    mkdir known
    printf 'gcvet-trace 1\n# runtime: pypy 1.3\ncollector python\nnew a\n' >known/t.trace
    exits 0 gcvet replay known --known known
    has out 'warning[other-runtime]: the trace was saved from pypy'
    lacks err 'is it fixed'
    sed -i 's/pypy 1.3/cpython 3.100.0/' known/t.trace
    exits 0 gcvet replay known --known known
    has out other-runtime
    lacks err 'is it fixed'
    sed -i s/3.100.0/3.9.0/ known/t.trace
    exits 0 gcvet replay known --known known
    lacks out other-runtime
    has err 'is it fixed'
}

test_the_known_bugs_of_other_collectors_are_passed_over() {
    mock
    exits 0 run 'new a' --known "$GCVET_SOURCE/corpus/known"
    [[ ! -s err ]] || fail "it warned"
}

test_show_draws_a_trace_on_a_driver() {
    mock
    printf 'new a\nweak w a\ncollect\n' >t.trace
    exits 0 gcvet show t.trace --collector ./mock.py --dot
    has out '@2'
}

test_what_needs_a_collector_in_the_process_refuses_a_driver() {
    mock
    local flag
    for flag in --no-fork --valgrind --sanitize; do
        exits 2 run 'new a' $flag
        has err "$flag does not reach a driver's runtime"
    done
    exits 2 gcvet fuzz ./mock.py --engine libfuzzer
    has err 'only the built-in engine'
    exits 2 gcvet merge ./mock.py corpus
    has err 'only the built-in engine'
    exits 2 gcvet lifetimes t.trace --collector ./mock.py
    has err 'is a driver'
}

run_tests
