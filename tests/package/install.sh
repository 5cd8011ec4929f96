# shellcheck shell=bash
# The package from `cmake --install`, in a prefix that has since been moved.
# shellcheck source=tests/package/common.sh
source "$GCVET_SOURCE/tests/package/common.sh"

install_and_move

test_the_tutorial_runs_as_written() {
    follow_tutorial "$prefix/share/doc/gcvet/your-collector.md"
}

test_nothing_refers_to_the_checkout_or_the_first_prefix() {
    exits 1 grep -rIlF -e "$GCVET_SOURCE" -e "$GCVET_BUILD" -e "$home/first" "$prefix"
    find "$prefix" -type l -exec realpath -e {} + >links
    exits 1 grep -v "^$prefix/" links
    find "$prefix" -type f \( -name '*.so' -o -executable \) ! -path '*/drivers/*' \
        -exec readelf -d {} + >dynamic
    has dynamic NEEDED
    lacks dynamic "$GCVET_BUILD"
}

test_the_command_finds_its_corpus_and_adapters() {
    exits 0 gcvet check copying --runs 10 --json
    json '.runs > 10'
    diff <(gcvet list) <("$GCVET_BUILD/bin/gcvet" list)
    [[ -s $prefix/share/man/man1/gcvet.1 && -s $prefix/share/bash-completion/completions/gcvet ]]
}

# Root could write to a read-only prefix, so this also looks for a change.
test_each_driver_runs_from_a_prefix_that_it_cannot_write_to() {
    local copy="$PWD/read only" name status count=0
    mkdir -p "$copy/share/gcvet"
    cp -a "$prefix/bin" "$copy"
    cp -a "$prefix/share/gcvet/drivers" "$copy/share/gcvet"
    [[ -z $(find "$copy" -name '.*' -o -name CMakeLists.txt) ]] || fail "settings are installed"
    chmod -R a-w "$copy"
    trap 'chmod -R u+w "read only"' EXIT
    find "$copy" -printf '%p %T@\n' >before
    for name in $(gcvet list --json | jq -r '.collectors[] | select(.origin == "driver").name'); do
        status=0
        "$copy/bin/gcvet" replay - --collector "$name" <<<$'new a\ncollect' >out 2>err || status=$?
        # The tests of a missing runtime are left out.
        ((status == 0)) || has err 'install the package'
        count=$((count + (status == 0)))
    done
    ((count > 0)) || fail "no driver ran"
    find "$copy" -printf '%p %T@\n' | diff before -
}

test_each_header_stands_alone_in_c_and_cxx() {
    local header flags=(-Wall -Wextra -Wpedantic -Werror -fsyntax-only -I "$prefix/include")
    for header in "$prefix"/include/gcvet/*.h; do
        echo "#include <gcvet/${header##*/}>" >user
        exits 0 cc -x c -std=c11 "${flags[@]}" user
        exits 0 c++ -x c++ -std=c++17 "${flags[@]}" user
    done
}

test_an_adapter_can_be_cxx() {
    cat >adapter.cpp <<'END'
#include <gcvet/collector.h>
const gcvet_collector gcvet_plugin = {GCVET_COLLECTOR_HEADER, .name = "cxx"};
END
    exits 0 c++ -std=c++20 -shared -fPIC -fvisibility=hidden -I "$prefix/include" adapter.cpp -o x.so
    exits 2 gcvet list ./x.so
    has err "lacks the operation \`create\`"
}

test_the_libraries_export_only_their_own_names() {
    nm --defined-only --extern-only --format=just-symbols "$prefix"/lib/libgcvet_*.a >names
    has names gcvet_hazard_retire
    exits 1 grep -vE '^(gcvet_|LLVMFuzzer|main$|__(asan|ubsan|lsan|afl|wrap)_)' names
}

test_the_hazard_library_links_by_pkg_config() {
    local flags
    read -ra flags < <(pkg-config --cflags --libs gcvet-hazard)
    exits 0 cc "$GCVET_SOURCE/tests/package/hazard_user.c" "${flags[@]}" -o user
    exits 0 ./user
}

test_the_hazard_library_links_by_cmake_from_cxx() {
    cp "$GCVET_SOURCE/tests/package/hazard_user.c" user.cpp
    cat >CMakeLists.txt <<'END'
cmake_minimum_required(VERSION 3.21)
project(user CXX)
find_package(gcvet 0.1 REQUIRED)
find_package(gcvet REQUIRED)
add_executable(user user.cpp)
target_link_libraries(user PRIVATE gcvet::hazard)
END
    exits 0 cmake -S . -B build
    exits 0 cmake --build build
    exits 0 build/user
}

run_tests
