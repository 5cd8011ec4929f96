# shellcheck shell=bash
# The driver for JavaScript, on Node and on Debian's shells of SpiderMonkey and JavaScriptCore.

# shellcheck source=tests/lib.sh
source "$GCVET_SOURCE/tests/lib.sh"

known=$GCVET_SOURCE/corpus/known
# The bugs of every Node, and those of this version alone.
node_folders=("$known/node")
own_folder=$known/node$(node -p 'parseInt(process.versions.node)')
[[ ! -d $own_folder ]] || node_folders+=("$own_folder")

test_only_a_missing_feature_makes_a_row_absent() {
    local runtime
    for runtime in node js102 jsc; do
        exits 0 gcvet list javascript --runtime "$runtime" --json
        json '[.collectors[0].absent[][]] | all(startswith("needs "))'
        json '.collectors[0].representations | length > 100'
    done
}

test_a_shell_with_another_name_is_told_apart() {
    ln -s "$(command -v js102)" shell
    exits 0 gcvet list javascript --runtime ./shell
    has out spidermonkey
}

test_fuzzing_finds_only_known_bugs() {
    local flags=(--seed 1 --runs 8 --without large --option flags=plain --json)
    exits 0 gcvet fuzz javascript "${flags[@]}" "${node_folders[@]/#/--known=}"
    json '.events > 200'
    exits 0 gcvet fuzz javascript "${flags[@]}" --runtime js102 --known "$known/spidermonkey"
    json '.events > 200'
    exits 0 gcvet fuzz javascript "${flags[@]}" --runtime jsc
    json '.events > 200'
}

# gcvet exports a trace only if it fails, and exits with 0 only if the program fails likewise.
test_each_known_trace_fails_and_so_does_its_exported_program() {
    local folder trace
    for folder in "${node_folders[@]}"; do
        for trace in "$folder"/*.trace; do
            exits 0 gcvet export "$trace"
        done
    done
    for trace in "$known"/spidermonkey/*.trace; do
        exits 0 gcvet export "$trace" --runtime js102
    done
}

test_a_finalizer_may_collect_and_raise_and_the_next_still_runs() {
    printf '%s\n' 'collector javascript' 'option callback=raising-registry' 'new a' 'new b' \
        'register nil a b into=c' body 'collect minor' end 'register nil a nil' body raise end \
        'drop a' 'drop b' collect finalize collect finalize 'load d c.0' >t.trace
    exits 0 gcvet replay t.trace --json
    json '.skipped == 0'
}

run_tests
