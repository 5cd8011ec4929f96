/*
 * Code is source text in the making. Its variables and numbers are marked, so that loops can be
 * found, and names chosen once it is known which words the snippets use.
 */
#ifndef FUZZ_EXPORT_CODE_H
#define FUZZ_EXPORT_CODE_H

#include "oracle/support/text.h"

/*
 * A name is MARK_NAME, its position in `struct names`, and MARK_END. A number is MARK_NUMBER, its
 * value in the first round of every loop, a ",STRIDE*NAME" for each loop that changes it, and
 * MARK_END. MARK_PARAMETER comes before a word that is local to a function with no variables in it.
 */
enum {
    MARK_NAME = 1,
    MARK_NUMBER,
    MARK_PARAMETER,
    MARK_END
};

/* What a program says when its check fails starts with this. */
#define COMPLAINT_PREFIX "BUG: "

/* Owns all the code of one program. All zeros is an empty one. */
struct arena {
    ARRAY(char *) strings;
};

/* Takes over the text's bytes, and leaves it empty. */
const char *arena_adopt(struct arena *arena, struct text *text);
const char *arena_printf(struct arena *arena, const char *format, ...) PRINTF_LIKE(2, 3);
void arena_free(struct arena *arena);

const char *code_number(struct arena *arena, int64_t number);
const char *code_name(struct arena *arena, uint32_t name);

/* The first ten are expressions, which get parentheses where they need them. */
#define HOLE_LETTERS "ohgkvijnxftrlmbcdpu"

enum {
    EXPRESSION_HOLES = 10,
    HOLE_COUNT = sizeof HOLE_LETTERS - 1
};

/* What `$o` and the like stand for. One that is NULL is left as it is written. */
union holes {
    struct {
        const char *o, *h, *g, *k, *v, *i, *j, *n, *x, *f, *t, *r, *l, *m, *b, *c, *d, *p, *u;
    };
    const char *all[HOLE_COUNT];
};

#define HOLES(...) (&(const union holes){{__VA_ARGS__}})
#define NO_HOLES HOLES(.o = NULL)

/* Every line of a hole's code is indented like the line that has the hole. */
const char *code_fill(struct arena *arena, const char *snippet, const union holes *holes);
bool snippet_has_hole(const char *snippet, char letter);

/* Whether an expression between these two pieces of source needs no parentheses. */
bool code_is_delimited(const struct text *before, const char *after);

bool is_word_byte(char byte);

#endif
