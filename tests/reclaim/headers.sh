#!/usr/bin/env bash
# headers.sh CC: the public headers as other people's code would use them.

# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

cc=$1
flags=(-Wall -Wextra -Wconversion -Werror -I "$GCVET_SOURCE/collectors/include")

test_the_hazard_library_builds_alone_and_serves_cxx() {
    local cxx
    cxx=$(command -v clang++ || command -v c++) || fail "there is no C++ compiler"
    cat >user.cpp <<'END'
#include <gcvet/hazard.h>
#include <gcvet/reclaimer.h>
int main()
{
    static int object, deleted;
    static gcvet_hazard_retired retired;
    gcvet::atomic<void *> source(&object);
    gcvet::atomic<int> count(3);
    int expected = 4;
    if (count.fetch_sub(1) != 3 || count.compare_exchange_strong(expected, 0) || expected != 2)
        return 1;
    gcvet_hazard holder;
    if (!gcvet_hazard_make(&holder, nullptr) || gcvet_hazard_protect(&holder, &source) != &object)
        return 2;
    gcvet_hazard_retire(nullptr, &retired, source.exchange(nullptr), [](void *) { deleted++; });
    gcvet_hazard_clean_up(nullptr);
    if (deleted != 0)
        return 3;
    gcvet_hazard_destroy(&holder);
    gcvet_hazard_clean_up(nullptr);
    return deleted == 1 ? 0 : 4;
}
END
    exits 0 "$cc" -std=c11 -Wpedantic "${flags[@]}" -c "$GCVET_SOURCE/collectors/hazard/hazard.c"
    local mode
    for mode in -UGCVET_SCHEDULED -DGCVET_SCHEDULED; do
        exits 0 "$cxx" -std=c++11 "$mode" "${flags[@]}" user.cpp hazard.o -o user
        exits 0 ./user
    done
}

test_existing_c11_code_is_scheduled_by_two_flags() {
    cat >existing.c <<'END'
#include <stdatomic.h>
int next(atomic_int *counter) { return atomic_fetch_add(counter, 1); }
END
    exits 0 "$cc" -std=c11 "${flags[@]}" -DGCVET_SCHEDULED -include gcvet/atomic.h -S existing.c
    has existing.s gcvet_attached_hooks
    exits 0 "$cc" -std=c11 "${flags[@]}" -include gcvet/atomic.h -S existing.c
    lacks existing.s gcvet_attached_hooks
}

run_tests
