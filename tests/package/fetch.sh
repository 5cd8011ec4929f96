# shellcheck shell=bash
# gcvet inside another project, by FetchContent from a local git URL.
# shellcheck source=tests/package/common.sh
source "$GCVET_SOURCE/tests/package/common.sh"

# A copy, so that changes which are not committed yet are tested too.
make_repository() {
    mkdir "$1"
    cp -r "$GCVET_SOURCE"/{CMakeLists.txt,ci,collectors,corpus,docs,fuzz,oracle} "$1"
    git -C "$1" init --quiet --initial-branch main
    git -C "$1" add .
    git -C "$1" -c user.name=test -c user.email=test@example.invalid commit --quiet --message test
}

test_the_workflow_of_a_new_project_builds_tests_and_fuzzes() {
    make_repository upstream
    export GCVET_GIT_URL=file://$PWD/upstream FUZZ_SECONDS=0.5
    exits 0 "$GCVET_BUILD/bin/gcvet" init mine
    cd mine
    cp "$GCVET_SOURCE/tests/package/hazard_user.c" .
    printf '%s\n' 'add_executable(user hazard_user.c)' \
        'target_link_libraries(user PRIVATE gcvet::hazard)' >>CMakeLists.txt
    sed -i 's/TRACES traces/& WRAP_MALLOC/' CMakeLists.txt
    # Only to be quick: no optimisation, and fewer traces.
    sed -i 's/TRACES traces/& RUNS 200/' CMakeLists.txt
    sed -n 's/^ *run: //p' .github/workflows/gcvet.yml | grep -v apt-get |
        sed 's/RelWithDebInfo/None/' >steps
    exits 0 bash -e steps
    has out '100% tests passed'
    has out 'pass: build/mine.so'
    exits 0 build/user

    # None of gcvet's own tests, adapters or files come along.
    [[ ! -e build/_deps/gcvet-build/tests ]] || fail "gcvet's tests were configured"
    exits 0 cmake --install build --prefix installed
    [[ ! -e installed ]] || fail "gcvet was installed with the project"
}

run_tests
