/* A mutator's roots as the collector has them. The model says what they should hold. */
#ifndef ORACLE_HEAP_ROOTS_H
#define ORACLE_HEAP_ROOTS_H

#include "oracle/heap/model.h"

struct real_root {
    uint32_t position; /* one more than the collector's index; 0 until it is used */
    bool in_flux;      /* `set_root` is writing it, so it may hold either value */
    uintptr_t offset;  /* from the reference to an interior pointer */
};

struct real_roots {
    struct real_root *places; /* by the model's number of the root */
    gcvet_value *values;      /* `host->roots` */
};

/* `get_root` may be NULL. A reference is valid until the collector works or the scope closes. */
static inline gcvet_value roots_read(const struct real_roots *roots, int32_t root,
                                     gcvet_value (*get_root)(void *, gcvet_root), void *gc)
{
    if (roots->places[root].position == 0)
        return gcvet_nil();
    const gcvet_root position = {roots->places[root].position - 1U};
    gcvet_value real = get_root ? get_root(gc, position) : roots->values[position.index];
    real.bits -= roots->places[root].offset;
    return real;
}

#endif
