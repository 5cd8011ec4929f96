/* A driver's `syntax` rows: how its language writes each part of a program. See docs/export.md. */
#ifndef FUZZ_EXPORT_SYNTAX_H
#define FUZZ_EXPORT_SYNTAX_H

#include "fuzz/driver/description.h"

/* A key of a `syntax` row. */
enum form {
    FORM_PROGRAM,
    FORM_SUFFIX,
    FORM_COMMENT,
    FORM_STATEMENT,
    FORM_IMPORTS,
    FORM_RESERVED,
    FORM_LOCAL,
    FORM_READ,
    FORM_WRITE,
    FORM_DECLARE,
    FORM_DECLARE_SHARED,
    FORM_SHARE,
    FORM_DECLARE_MANY,
    FORM_ONE_OF_MANY,
    FORM_NIL,
    FORM_INTEGER,
    FORM_OBJECT,
    FORM_NEW,
    FORM_SET_ID,
    FORM_SET_BYTES,
    FORM_SLOTS,
    FORM_WEAK,
    FORM_SET_SLOTS,
    FORM_SET_WEAK,
    FORM_WRAP,
    FORM_UNWRAP,
    FORM_IF,
    FORM_IS_NIL,
    FORM_IS_NOT_NIL,
    FORM_IS_OTHER,
    FORM_IS_OTHER_INTEGER,
    FORM_HAS_OTHER_ID,
    FORM_HAS_OTHER_BYTES,
    FORM_NOT,
    FORM_FAIL,
    FORM_ABORT,
    FORM_QUIT,
    FORM_LOOP,
    FORM_PLAIN_LOOP,
    FORM_FIND_KEY,
    FORM_FIND_VALUE,
    FORM_DECLARE_WATCH,
    FORM_SET_WATCH,
    FORM_WATCHED,
    FORM_WATCH_IS_SET,
    FORM_WATCH_ANY,
    FORM_APART,
    FORM_SCOPED_WORDS,
    FORM_SCOPED_HELPER_WORDS,
    FORM_ENCLOSE,
    FORM_EXPRESSION_FUNCTION,
    FORM_STATEMENT_FUNCTION,
    FORM_CALL,
    FORM_ASYNC_WORDS,
    FORM_ASYNC_EXPRESSION_FUNCTION,
    FORM_ASYNC_STATEMENT_FUNCTION,
    FORM_ASYNC_CALL,
    FORM_ASYNC_RUN,
    FORM_ASYNC_FINALIZER,
    FORM_FINALIZER,
    FORM_FINALIZER_VALUE,
    FORM_NOTHING,
    FORM_RAISE,
    FORM_CATCH,
    FORM_GUARD,
    FORM_CALLBACK,
    FORM_QUEUED,
    FORM_RUN_QUEUE,
    FORM_DECLARE_COUNT,
    FORM_INCREASE_COUNT,
    FORM_COUNT_IS_OVER,
    FORM_COUNT_IS_OTHER,
    FORM_LIMIT
};

/* NULL if the driver has no such row. */
const struct row *form_row(const struct description *description, enum form form);
/* Its snippet, or else the usual one. It is empty if there is neither. */
const char *form_text(const struct description *description, enum form form);
/* Says that the driver lacks it. Returns false. */
bool form_is_missing(enum form form, struct error *error);

/* Whether the snippet has one of the words, which spaces part. Each may be punctuation too. */
bool snippet_has_word(const char *snippet, const char *words);
/* Whether it assigns a variable of its own, which would keep its value. */
bool snippet_has_temporary(const char *snippet);

#endif
