# shellcheck shell=bash
# libraries.sh HEADERS LIBRARY: headers and libraries that do not belong together. The arguments are
# the folder with Lua 5.4's headers, and Lua 5.3's library.
# shellcheck source=tests/lib.sh
source "$GCVET_SOURCE/tests/lib.sh"

headers=$1 old_library=$2

# refuses MESSAGE FLAG...
refuses() {
    exits 1 cmake -S "$GCVET_SOURCE" -B build -DGCVET_TESTS=OFF -DGCVET_ENGINE_TARGETS=OFF "${@:2}"
    tr -s ' \n' ' ' <err >unwrapped
    has unwrapped "$1"
}

test_configuring_takes_no_other_lua_than_the_one_that_was_named() {
    mkdir later
    cp "$headers"/l*.h later
    sed -i 's/^\(#define LUA_VERSION_MINOR\).*/\1 "6"/' later/lua.h
    refuses 'has the headers of Lua 5.6' -DLUA_INCLUDE_DIR="$PWD/later"
    refuses 'there is no lua.h in' -DLUA_INCLUDE_DIR="$PWD"
    refuses 'but the library is Lua 5.3' -DLUA_INCLUDE_DIR="$headers" -DLUA_LIBRARY="$old_library"
}

# with_other SYMBOL_IN_C COLLECTOR: as if another version had replaced the library since the build.
with_other() {
    cc -shared -fPIC -x c -o other.so - <<<"$1"
    LD_PRELOAD=$PWD/other.so exits 2 gcvet fuzz "$2" --runs 1
}

test_an_adapter_refuses_a_library_that_has_been_replaced() {
    with_other 'const char lua_ident[] = "LuaVersion: Lua 5.5.0 ";' lua5.3
    has err 'but the library is Lua 5.5.0'
    [[ -e $GCVET_BUILD/lib/gcvet/boehm.so ]] || return 0
    with_other 'unsigned GC_get_version(void) { return 7 << 16 | 6 << 8; }' boehm
    has err 'but the library is 7.6'
}

run_tests
