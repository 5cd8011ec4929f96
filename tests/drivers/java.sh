# shellcheck shell=bash
# The driver for the JVM, on Debian's OpenJDK.

# shellcheck source=tests/lib.sh
source "$GCVET_SOURCE/tests/lib.sh"

known=$GCVET_SOURCE/corpus/known/java
start=$GCVET_SOURCE/collectors/drivers/java/start

# The cases share one build of the driver.
XDG_CACHE_HOME=$(mktemp -d)
export XDG_CACHE_HOME
trap 'rm -rf "$XDG_CACHE_HOME"' EXIT

# Writes ./java. It builds an empty driver once $1 builds have begun, and runs it by naming it.
mock_runtime() {
    cat >java <<EOF
#!/bin/bash
case \$* in
--list-modules) echo jdk.compiler ;;
*Build.java*)
    echo \$\$ >"\${!#}/version"
    echo >>builds
    until ((\$(wc -l <builds) >= $1)); do sleep 0.01; done
    ;;
*) echo "\${@: -2:1}" ;;
esac
EOF
    chmod +x java
    export GCVET_RUNTIME=$PWD/java
}

test_only_a_version_makes_a_row_absent() {
    exits 0 gcvet list java --json
    json '[.collectors[0].absent[][]] | length > 0 and all(startswith("it needs Java "))'
}

test_fuzzing_finds_only_known_bugs() {
    exits 0 gcvet fuzz java --seed 1 --runs 3 --without large --option gc=serial \
        --option jit=tiered --option verify=off --known "$known" --json
    json '.events > 100'
}

test_each_known_trace_fails() {
    local trace
    for trace in "$known"/*.trace; do
        exits 1 gcvet replay "$trace"
    done
}

# gcvet exits with 0 only if the program fails as the trace does.
test_the_known_bug_shows_in_an_exported_program() {
    exits 0 gcvet export "$known/array-of-unloaded-class.cleared.trace"
    has out -XX:+UseParallelGC
}

test_each_collector_steps_through_a_cycle_and_runs_a_finalizer() {
    printf '%s\n' 'collector java' 'option watch=on' 'new a' 'new b' 'store a.0 b' 'finalizer a' \
        'mode 1' step 'load c a.0' 'drop a' step step step step >t.trace
    local gc
    for gc in serial parallel g1 z shenandoah; do
        exits 0 gcvet replay t.trace --option gc=$gc --option verify=on --option tuning=eager
    done
}

test_the_driver_can_exit_in_the_middle_of_a_cycle() {
    printf '%s\n' 'open 1 0' 'mode 1' 'step 1' >commands
    exits 0 timeout -s KILL 120 "$start" 3<commands 4>answers
}

test_a_crash_leaves_no_file() {
    mkdir user
    printf '%s\n' 'open 1 0' 'new 0 1 0 2000000000 0' >commands
    (cd user && ! JDK_JAVA_OPTIONS=-XX:+CrashOnOutOfMemoryError "$start") \
        3<commands 4>answers >out 2>err
    has out 'A fatal error has been detected'
    [[ -z $(ls -A user) ]] || fail "the crash left $(ls -A user)"
}

test_two_starts_at_once_leave_one_build_which_a_third_uses() {
    mock_runtime 2
    export XDG_CACHE_HOME=$PWD/cache
    "$start" >first &
    exits 0 "$start"
    wait $!
    cmp first out
    exits 0 "$start"
    [[ $(wc -l <builds) == 2 && $(find cache -name version | wc -l) == 1 ]] || fail "$(find cache)"
}

test_without_a_cache_it_builds_in_a_temporary_folder_only_if_that_is_private() {
    mock_runtime 1
    export XDG_CACHE_HOME=/dev/null TMPDIR=$PWD
    exits 0 "$start"
    has out "$PWD/gcvet-cache-$UID/"
    chmod 777 "gcvet-cache-$UID"
    exits 2 "$start"
    has err 'is not a private folder'
}

run_tests
