/* An object on Boehm's heap: a header, the slots, then the payload. */
#ifndef BOEHM_ADAPTER_OBJECT_H
#define BOEHM_ADAPTER_OBJECT_H

#include <gcvet/collector.h>

/* For GC_set_markers_count. The adapter starts no thread, so it needs no wrappers. */
#define GC_THREADS
#define GC_NO_THREAD_REDIRECTS
#include <gc/gc.h>

enum {
    OBJECT_ALIGNMENT = 2 * sizeof(void *)
};

enum representation {
    AS_NORMAL,     /* every word is scanned */
    AS_ATOMIC,     /* none is; an object with slots is normal instead */
    AS_TYPED,      /* a bitmap names the slots */
    AS_TYPED_ARRAY /* pairs of words, of which the first is scanned */
};

struct object {
    struct gcvet_shape shape;
    gcvet_token token;      /* of a finalizer that has yet to run, or zero */
    GC_hidden_pointer link; /* a weak reference's target, or zero */
    _Alignas(OBJECT_ALIGNMENT) gcvet_value words[];
};

extern const char *const representation_names[];
extern const char *const store_path_names[];

/* May collect. NULL if there is no memory. */
struct object *object_new(const struct gcvet_shape *shape);

enum gcvet_status store_slot(void *gc, gcvet_ref object, gcvet_slot slot, gcvet_value value,
                             uint32_t path);
gcvet_value peek_slot(void *gc, gcvet_ref object, gcvet_slot slot);
enum gcvet_status blit_slots(void *gc, gcvet_ref to, gcvet_slot to_slot, gcvet_ref from,
                             gcvet_slot from_slot, uint32_t count);
bool inspect_object(void *gc, gcvet_ref object, struct gcvet_view *view);

#endif
