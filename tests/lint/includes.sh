#!/usr/bin/env bash
# ci/includes notices each kind of fault, planted in a small tree.

# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

# judges STATUS FILE LINE: checks a tree that holds nothing but that line.
judges() {
    rm -rf tree
    mkdir -p tree/{collectors,oracle,fuzz} "tree/$(dirname "$2")"
    echo "$3" >"tree/$2"
    exits "$1" "$GCVET_SOURCE/ci/includes" "$PWD/tree"
}

test_a_folder_may_include_only_earlier_ones() {
    judges 0 fuzz/campaign/a.c '#include "fuzz/supervise/worker.h"'
    judges 0 fuzz/campaign/a.c '#include "oracle/run/run.h"'
    judges 1 fuzz/supervise/a.c '#include "fuzz/campaign/campaign.h"'
    has err 'fuzz/supervise/a.c:1:'
    judges 1 fuzz/report/a.h '#include <fuzz/report/page/page.h>'
    judges 1 oracle/trace/a.c '#include "oracle/run/run.h"'
    judges 1 oracle/liveness/a.c '#include "fuzz/support/files.h"'
}

test_the_order_cannot_be_dodged() {
    judges 1 fuzz/supervise/a.c '#include "../campaign/campaign.h"'
    judges 1 fuzz/novel/a.c 'int a;'
    has err 'fuzz/novel'
}

test_collectors_and_the_oracle_share_no_code() {
    judges 1 collectors/a/a.c '#include "oracle/support/map.h"'
    judges 1 oracle/heap/a.c '#include "collectors/common/base.h"'
    judges 1 fuzz/cli/a.c '#include "tests/unit.h"'
}

test_the_heap_runner_is_private() {
    judges 0 fuzz/film/a.c '#include "oracle/heap/model.h"'
    judges 0 oracle/heap/a.c '#include "oracle/heap/state.h"'
    judges 1 fuzz/film/a.c '#include "oracle/heap/state.h"'
    judges 1 oracle/lifetimes/a.c '#include "oracle/heap/model_edit.h"'
}

test_only_the_table_of_kinds_tells_them_apart() {
    judges 0 fuzz/kinds/a.c 'return subject->table.reclaimer;'
    judges 1 fuzz/campaign/a.c 'return subject->table.reclaimer;'
    judges 1 fuzz/cli/a.c 'return subject->kind == &program_kind;'
}

run_tests
