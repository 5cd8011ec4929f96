/* Naming addresses in a file of code, with llvm-symbolizer or else binutils' addr2line. */
#ifndef FUZZ_SUPERVISE_SYMBOLS_H
#define FUZZ_SUPERVISE_SYMBOLS_H

#include "oracle/support/base.h"

enum {
    MAX_INLINED_CALLS = 6
};

/* The texts are safe to print, and empty if the file does not say. */
struct symbol {
    char function[200]; /* demangled */
    char place[100];    /* "heap.c:31" */
    bool is_toolchains; /* its source is in the standard library of C++ or of Rust */
};

/* The functions that one address is in: those that were inlined, and last the one that holds them.
 */
struct symbols {
    uint32_t count; /* at least 1 */
    struct symbol items[MAX_INLINED_CALLS];
    bool may_be_a_neighbour; /* the name is only the nearest that comes before the address */
};

/* Looks up those that are not known yet, all at once, since starting the tool is what costs. */
void symbols_fetch(const char *path, const uintptr_t *offsets, size_t count);
/* What was fetched. The pointer lasts until the next fetch. */
const struct symbols *symbols_at(const char *path, uintptr_t offset);

#endif
