/* A mutator's roots as the collector has them. The model says what they should hold. */
#ifndef ORACLE_HEAP_ROOTS_H
#define ORACLE_HEAP_ROOTS_H

#include "oracle/heap/model.h"

struct real_roots {
    /* By the model's number of the root: */
    uint16_t position[ROOT_LIMIT]; /* one more than the collector's index; 0 until it is used */
    bool in_flux[ROOT_LIMIT];      /* `set_root` is writing it, so it may hold either value */
    uintptr_t offset[ROOT_LIMIT];  /* from the reference to an interior pointer */

    gcvet_value values[ROOT_LIMIT]; /* `host->roots` */
};

/* `get_root` may be NULL. A reference is valid until the collector works or the scope closes. */
static inline gcvet_value roots_read(const struct real_roots *roots, int32_t root,
                                     gcvet_value (*get_root)(void *, gcvet_root), void *gc)
{
    if (roots->position[root] == 0)
        return gcvet_nil();
    const gcvet_root position = {roots->position[root] - 1U};
    gcvet_value real = get_root ? get_root(gc, position) : roots->values[position.index];
    real.bits -= roots->offset[root];
    return real;
}

#endif
