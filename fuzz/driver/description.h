/* What a driver says of itself: rows, each with a sort, a name and keys. See docs/protocol.md. */
#ifndef FUZZ_DRIVER_DESCRIPTION_H
#define FUZZ_DRIVER_DESCRIPTION_H

#include "oracle/support/text.h"

#include <gcvet/collector.h>

/* Each has a list of its own, in which a row's position is its number. */
enum row_sort {
    ROW_RUNTIME,
    ROW_MISSING,
    ROW_PROMISE,
    ROW_OPTION,
    ROW_MODE,
    ROW_HELPER,
    ROW_SYNTAX,
    ROW_FINALIZER,
    ROW_CALLBACK,
    ROW_REPRESENTATION, /* an array, a cell or a weak container */
    ROW_SORT_COUNT
};

struct row_key {
    char *name;       /* without its dashes */
    struct text text; /* with no space at either end */
};

struct row {
    char *name;
    uint32_t line;
    enum gcvet_kind kind; /* of a representation */
    bool is_cell;
    ARRAY(struct row_key) keys;
};

typedef ARRAY(struct row) row_list;

/* All zeros is an empty one. */
struct description {
    row_list rows[ROW_SORT_COUNT];
};

/* Either way, description_free() follows. The error has the line of the text. */
bool description_parse(struct description *description, const char *text, struct error *error);
void description_free(struct description *description);

/* NULL if there is none. */
const struct row *row_named(const row_list *rows, const char *name);

/* The text of the key's `index`th use in the row, or NULL. `row` may be NULL. */
const char *row_text_at(const struct row *row, const char *key, uint32_t index);
uint32_t row_key_count(const struct row *row, const char *key);
/* The number that follows the key, which the parser has checked. */
uint64_t row_number(const struct row *row, const char *key, uint64_t fallback);

static inline const char *row_text(const struct row *row, const char *key)
{
    return row_text_at(row, key, 0);
}

static inline bool row_has(const struct row *row, const char *key)
{
    return row_text(row, key) != NULL;
}

static inline bool row_is_present(const struct row *row)
{
    return row && !row_has(row, "absent");
}

/* The statement for this key in a mode, or else in the first mode. NULL if neither has one. */
const char *mode_text(const struct description *description, uint32_t mode, const char *key);

#endif
