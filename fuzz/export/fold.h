/* Finding loops in a list of statements. */
#ifndef FUZZ_EXPORT_FOLD_H
#define FUZZ_EXPORT_FOLD_H

#include "fuzz/export/code.h"

enum {
    MAX_LOOP_DEPTH = 4
};

struct statement {
    const char *code;
    uint32_t loop_depth; /* of the loops in it */
    bool is_collectors;  /* it tells the collector what to do */
    bool is_drop;        /* it sets a root to nil */
};

typedef ARRAY(struct statement) statement_list;

struct loop_syntax {
    const char *counted;               /* runs `$b` with `$r` from 0 up to `$n` */
    const char *plain;                 /* the same where `$b` has no use for `$r` */
    uint32_t counters[MAX_LOOP_DEPTH]; /* names, from the innermost outwards */
};

/* Replaces each run that repeats, but for numbers that go up or down evenly, with a loop. */
void fold(struct arena *arena, statement_list *statements, const struct loop_syntax *syntax);

/* All of them as one, a line each. */
struct statement statements_join(struct arena *arena, const struct statement *statements,
                                 size_t count);

#endif
