/* A small conservative collector for C. It knows nothing of gcvet: replace it with your own. */
#ifndef GC_H
#define GC_H

#include <stddef.h>

typedef void gc_destructor(void *object);

struct gc {
    const void *stack_bottom;
    struct header **table; /* every object, hashed by address; NULL where there is none */
    size_t capacity;       /* of the table: zero, or a power of two */
    size_t count;
    struct header *grey; /* marked, but not yet scanned */
    size_t used_bytes;
    size_t threshold_bytes; /* at which an allocation collects first */
};

/* The roots are the registers, and the stack from the caller's frame as far as `stack_bottom`. */
void gc_start(struct gc *gc, const void *stack_bottom);
/* Frees every object. */
void gc_stop(struct gc *gc);

/*
 * May collect. Returns zeroed memory, or NULL. It lives while an aligned word in a root or in a
 * live object points to its start.
 */
void *gc_allocate(struct gc *gc, size_t bytes);
/* It is called as the object is freed, and must not look at other objects. */
void gc_set_destructor(void *object, gc_destructor *destructor);
void gc_collect(struct gc *gc);

#endif
