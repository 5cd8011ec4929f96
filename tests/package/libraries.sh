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
    sed -i 's/^\(#define LUA_VERSION_MINOR\).*/\1 "5"/' later/lua.h
    refuses 'has the headers of Lua 5.5' -DLUA_INCLUDE_DIR="$PWD/later"
    refuses 'there is no lua.h in' -DLUA_INCLUDE_DIR="$PWD"
    refuses 'but the library is Lua 5.3' -DLUA_INCLUDE_DIR="$headers" -DLUA_LIBRARY="$old_library"
}

run_tests
