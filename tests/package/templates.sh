# shellcheck shell=bash
# The templates that use <gcvet/malloc.h>, from an installed package.
# shellcheck source=tests/package/common.sh
source "$GCVET_SOURCE/tests/package/common.sh"

install_and_move
read -ra shim < <(pkg-config --cflags --libs gcvet-malloc)

start() {
    exits 0 gcvet init . --template "$1"
}

# build COMPILER FLAG...
build() {
    exits 0 "$@" -shared -fPIC -gdwarf-4 ./*.c "${shim[@]}" -o mine.so
}

passes() {
    exits 0 gcvet fuzz ./mine.so --seed 1 --runs "$1" --without large --max-heap 1M --json
    json '.warnings | all(.name == "few-traces")'
}

# finds RULE WORDS
finds() {
    exits 1 gcvet fuzz ./mine.so --seed 1 --runs 2000
    has out "error[$1]"
    has out "$2"
    lacks out 'did not reproduce'
}

test_the_interpreter_passes_and_replays_its_traces() {
    follow_next_steps interpreter
    exits 0 gcvet replay traces --collector ./mine.so
}

# mistake FILE SCRIPT RULE WORDS
mistake() {
    plant "$1" "$2"
    build cc
    finds "$3" "$4"
    mv "$1.sound" "$1"
}

test_each_mistake_in_the_interpreter_is_found_with_the_name_of_its_helper() {
    start interpreter
    mistake memory.c '/mark(vm, instance->class)/d' live-reclaimed 'the class of @'
    mistake memory.c '/mark(vm, closure->function)/d' live-reclaimed 'the function of @'
    mistake object.c '/push(vm, constant)/,/pop(vm)/{/push\|pop/d}' live-reclaimed 'the constant of @'
    mistake memory.c '/table_remove_unmarked/d' memory-error 'the intern table still refers to the'
}

test_the_stack_scanner_passes_with_either_compiler_optimised_or_not() {
    follow_next_steps stack-scanner
    exits 0 gcvet replay traces --collector ./mine.so
    local flags
    for flags in 'gcc -O2' 'clang -O0' 'clang -O2'; do
        # shellcheck disable=SC2086 # it is two words
        build $flags
        passes 200
    done
}

test_the_malloc_serves_a_collector_that_has_no_destroy() {
    start stack-scanner
    plant adapter.c '/\.destroy = /d; /\.abandon = /d'
    build cc
    passes 100
    mistake gc.c 's/^    free(header);/&&/' memory-error 'freed an object that it had freed already'
}

test_mistakes_in_the_stack_scanner_are_found() {
    start stack-scanner
    mistake gc.c 's/end <= header->bytes/end < header->bytes/' live-reclaimed 'still reachable'
    mistake gc.c 's/^    free(header);/&&/' memory-error 'freed an object that it had freed already'
    mistake gc.c '/^    if (!table)/,+1d' crash 'fail '
}

test_a_library_that_is_an_archive_gets_the_malloc_too() {
    start stack-scanner
    plant gc.c 's/^    free(header);/& header->marked = false;/'
    exits 0 cc -c -fPIC gc.c
    exits 0 ar rc libgc.a gc.o
    exits 0 cc -shared -fPIC adapter.c libgc.a "${shim[@]}" -o mine.so
    finds memory-error 'wrote to an object after freeing it'
}

read_after_free() {
    plant gc.c 's/^    free(header);/& gc->threshold_bytes += header->bytes % 2;/'
    printf 'churn 50\ncollect\n' >garbage.trace
}

test_valgrind_accepts_the_scan_and_sees_a_read_of_a_freed_block() {
    start stack-scanner
    build cc
    exits 0 gcvet replay traces --collector ./mine.so --valgrind
    read_after_free
    build cc
    exits 1 gcvet replay garbage.trace --collector ./mine.so --valgrind
    has out 'Invalid read'
}

test_the_asan_of_gcc_accepts_the_scan_and_sees_a_read_of_a_freed_block() {
    start stack-scanner
    local asan=(env "LD_PRELOAD=$(gcc -print-file-name=libasan.so)"
        ASAN_OPTIONS=detect_leaks=0:detect_stack_use_after_return=1)
    build gcc -O1 -fsanitize=address
    exits 0 "${asan[@]}" gcvet fuzz ./mine.so --seed 1 --runs 100 --without large --max-heap 1M
    read_after_free
    build gcc -fsanitize=address
    exits 1 "${asan[@]}" gcvet replay garbage.trace --collector ./mine.so
    has out 'use-after-poison'
}

# The oracle is in the same program there, and must not have its own requests refused.
test_cmake_gives_the_malloc_to_the_collector_in_each_fuzz_target() {
    start stack-scanner
    plant CMakeLists.txt 's/WRAP_MALLOC/& RUNS 300/'
    exits 0 cmake -S . -B build
    exits 0 cmake --build build
    exits 0 ctest --test-dir build --output-on-failure -E check
    has out 'tests failed out of 3'
    ASAN_OPTIONS=detect_stack_use_after_return=1 GCVET_ENGINE_WITHOUT=large \
        exits 0 build/mine-libfuzzer -runs=300 -seed=1
}

run_tests
