/* The names of a program's variables and functions, and the last step from code to source. */
#ifndef FUZZ_EXPORT_NAMES_H
#define FUZZ_EXPORT_NAMES_H

#include "fuzz/export/code.h"

/* The words that they should be like, which may be any text. All zeros is an empty list. */
struct names {
    ARRAY(const char *) wishes;
};

/* Returns its position, for code_name(). The wish is borrowed. */
uint32_t names_add(struct names *names, const char *wish);
bool code_has_name(const char *code, uint32_t name);

struct naming {
    const char *reserved; /* words */
    const char *counter;  /* the snippet that reads the loop counter `$r` */
    const char *comment;  /* the snippet for a line that is a comment */
};

/*
 * Appends the code as source. Each name is a plain word, unlike every other and every word of the
 * code or that is reserved.
 */
void names_resolve(struct text *source, const char *code, const struct names *names,
                   const struct naming *naming);

#endif
