#include "fuzz/export/fold.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_PERIOD = 64,
    LEAST_ROUNDS = 3,
    LEAST_SAVED_STATEMENTS = 3
};

struct item {
    struct statement statement;
    uint64_t shape; /* a hash of all but the first values of its numbers */
};

struct folder {
    struct arena *arena;
    const struct loop_syntax *syntax;
    struct item *items;
    size_t count;
};

struct statement statements_join(struct arena *arena, const struct statement *statements,
                                 size_t count)
{
    struct statement joined = {0};
    struct text code = {0};
    for (size_t i = 0; i < count; i++) {
        text_add(&code, i > 0 ? "\n" : "");
        text_add(&code, statements[i].code);
        joined.loop_depth = (uint32_t)max_u64(joined.loop_depth, statements[i].loop_depth);
        joined.is_collectors |= statements[i].is_collectors;
    }
    joined.code = arena_adopt(arena, &code);
    return joined;
}

static struct item item_of(struct statement statement)
{
    uint64_t shape = UINT64_C(14695981039346656037);
    for (const char *at = statement.code; *at; at++) {
        shape = (shape ^ (unsigned char)*at) * UINT64_C(1099511628211);
        if (*at == MARK_NUMBER)
            at += strspn(at + 1, "-0123456789");
    }
    return (struct item){statement, shape};
}

/* Reads the next number's first value, and moves past that. Returns false if there is none. */
static bool next_number(const char **code, int64_t *number)
{
    const char *mark = strchr(*code, MARK_NUMBER);
    char *end = NULL;
    if (!mark)
        return false;
    *number = strtoll(mark + 1, &end, 10);
    *code = end;
    return true;
}

static bool is_progression(const char *first, const char *second, const char *third)
{
    int64_t a = 0;
    int64_t b = 0;
    int64_t c = 0;
    while (next_number(&first, &a) && next_number(&second, &b) && next_number(&third, &c)) {
        if (b - a != c - b)
            return false;
    }
    return true;
}

static size_t count_rounds(const struct item *items, size_t count, size_t period)
{
    for (size_t at = period; at < count; at++) {
        const struct statement *statement = &items[at].statement;
        if (items[at].shape != items[at - period].shape ||
            statement->loop_depth == MAX_LOOP_DEPTH ||
            (at >= 2 * period &&
             !is_progression(items[at - 2 * period].statement.code,
                             items[at - period].statement.code, statement->code)))
            return at / period;
    }
    return count / period;
}

static struct statement join_round(const struct folder *folder, size_t from, size_t period)
{
    struct statement round[MAX_PERIOD];
    for (size_t i = 0; i < period; i++)
        round[i] = folder->items[from + i].statement;
    return statements_join(folder->arena, round, period);
}

static struct item make_loop(const struct folder *folder, size_t from, size_t period, size_t rounds)
{
    struct statement loop = join_round(folder, from, period);
    const char *second = join_round(folder, from + period, period).code;
    const uint32_t counter = folder->syntax->counters[loop.loop_depth++];
    const char *snippet = folder->syntax->plain;
    struct text body = {0};
    const char *copied = loop.code;
    int64_t start = 0;
    int64_t next = 0;
    for (const char *at = copied; next_number(&at, &start) && next_number(&second, &next);) {
        text_append(&body, copied, (size_t)(at - copied));
        copied = at;
        if (next != start) {
            text_printf(&body, ",%" PRId64 "*%u", next - start, counter);
            snippet = folder->syntax->counted;
        }
    }
    text_add(&body, copied);
    loop.code = code_fill(folder->arena, snippet,
                          HOLES(.r = code_name(folder->arena, counter),
                                .n = code_number(folder->arena, (int64_t)rounds),
                                .b = arena_adopt(folder->arena, &body)));
    return item_of(loop);
}

static bool fold_period(struct folder *folder, size_t period)
{
    const size_t count = folder->count;
    size_t kept = 0;
    for (size_t at = 0; at < count;) {
        const size_t rounds = count_rounds(folder->items + at, count - at, period);
        const bool pays = rounds >= LEAST_ROUNDS && (rounds - 1) * period >= LEAST_SAVED_STATEMENTS;
        folder->items[kept++] = pays ? make_loop(folder, at, period, rounds) : folder->items[at];
        at += pays ? rounds * period : 1;
    }
    folder->count = kept;
    return kept < count;
}

void fold(struct arena *arena, statement_list *statements, const struct loop_syntax *syntax)
{
    struct folder folder = {arena, syntax, must_calloc(statements->count + 1, sizeof(struct item)),
                            statements->count};
    for (size_t i = 0; i < folder.count; i++)
        folder.items[i] = item_of(statements->items[i]);
    /* A new loop may be part of a shorter period than it had itself. */
    for (size_t period = 1; period <= MAX_PERIOD && period * LEAST_ROUNDS <= folder.count;)
        period = fold_period(&folder, period) ? 1 : period + 1;
    for (size_t i = 0; i < folder.count; i++)
        statements->items[i] = folder.items[i].statement;
    statements->count = folder.count;
    free(folder.items);
}
