/* Source text to a tree of lists, names and atoms. */
#ifndef LIVENESS_READER_H
#define LIVENESS_READER_H

#include "language/value.h"
#include "support.h"

enum form_kind {
    FORM_ATOM,
    FORM_NAME,
    FORM_LIST
};

struct form {
    enum form_kind kind;
    struct gcvet_place place;
    value atom;
    uint32_t name;  /* its number among the names */
    uint32_t first; /* a list's items stand together among the forms */
    uint32_t count;
};

struct syntax {
    VECTOR(struct form) forms;
    struct form top; /* a list of everything in the source */
};

/* `'x` is read as `(quote x)`, and a dot as a name. Free `forms` even after an error. */
bool scheme_read(const char *source, size_t length, struct interner *names, struct syntax *syntax,
                 struct gcvet_program_error *error);

#endif
