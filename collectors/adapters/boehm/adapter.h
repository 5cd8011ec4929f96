/*
 * An adapter for the Boehm-Demers-Weiser conservative collector.
 *
 * Boehm has one heap for the life of the process, so there is no `destroy`, and each trace gets a
 * process of its own. The adapter keeps a census of its objects outside that heap, and reads their
 * mark bits as a collection ends to see what was reclaimed.
 *
 * Boehm scans gcvet's roots and the stack below the operation in progress, and nothing else:
 * gcvet's own variables would otherwise keep objects alive and hide their loss.
 *
 * Each file uses only those that come before it in this list:
 *
 *   object.c      the kinds of memory that Boehm offers, and the slots in them
 *   census.c      the instance, its stack, and the objects that have not been reclaimed
 *   links.c       weak references
 *   finalizers.c  finalizers
 *   allocation.c  allocating and reallocating
 *   mismatch.c    whether the headers and the library belong together
 *   boehm.c       collections, starting the library, and the table of operations
 */
#ifndef COLLECTORS_ADAPTERS_BOEHM_ADAPTER_H
#define COLLECTORS_ADAPTERS_BOEHM_ADAPTER_H

#include <gcvet/collector.h>

/* For GC_set_markers_count. The adapter starts no thread, so it needs no wrappers. */
#define GC_THREADS
#define GC_NO_THREAD_REDIRECTS
#include <gc/gc.h>

enum {
    OBJECT_ALIGNMENT = 2 * sizeof(void *)
};

enum option {
    OPTION_INCREMENTAL,
    OPTION_ORDER,
    OPTION_DIVISOR,
    OPTION_FULL_EVERY,
    OPTION_TYPED_ARRAYS,
    OPTION_ON_DEMAND
};

enum order {
    ORDER_TOPOLOGICAL,
    ORDER_NONE,
    ORDER_IGNORE_SELF
};

enum representation {
    AS_NORMAL,     /* every word is scanned */
    AS_ATOMIC,     /* none is */
    AS_TYPED,      /* a bitmap names the slots */
    AS_TYPED_ARRAY /* pairs of words, of which the first is scanned */
};

/* A header, the slots, then the payload. */
struct object {
    struct gcvet_shape shape;
    gcvet_token token;      /* of a finalizer that has yet to run, or zero */
    GC_hidden_pointer link; /* a weak reference's target, or zero */
    _Alignas(OBJECT_ALIGNMENT) gcvet_value words[];
};

struct member {
    struct object *object;
    gcvet_tag tag; /* a copy, since the object's memory is not to be read once it is reclaimed */
};

struct boehm {
    struct gcvet_host *host; /* NULL until the library has started */
    struct member *census;
    size_t census_count;
    size_t census_capacity;
    bool stopped;
    uint32_t finalizer_depth;
};

/* ---- object.c ---- */

extern const char *const representation_names[];
extern const char *const store_path_names[];

size_t object_bytes(const struct gcvet_shape *shape);
/* May collect. NULL if there is no memory. An object that does not fit its kind is a normal one. */
struct object *object_new(struct gcvet_shape shape);
struct object *object_new_uncollectable(struct gcvet_shape shape);
/* In static memory, which Boehm neither manages nor scans. NULL once that is used up. */
struct object *object_new_outside(struct gcvet_shape shape);
bool is_outside(const void *object);

enum gcvet_status store_slot(void *gc, gcvet_ref object, gcvet_slot slot, gcvet_value value,
                             uint32_t path);
gcvet_value peek_slot(void *gc, gcvet_ref object, gcvet_slot slot);
enum gcvet_status blit_slots(void *gc, gcvet_ref to, gcvet_slot to_slot, gcvet_ref from,
                             gcvet_slot from_slot, uint32_t count);
bool inspect_object(void *gc, gcvet_ref object, struct gcvet_view *view);

/* ---- census.c ---- */

/* The one instance. Boehm's callbacks carry no context. */
extern struct boehm instance;

void scan_stack_from(const struct boehm *gc, void *frame);
/* Starts each operation that may collect. */
#define ENTER(gc) scan_stack_from(gc, __builtin_frame_address(0))

/* False if there is no memory. */
bool census_add(struct boehm *gc, struct object *object);
void census_move(struct boehm *gc, uintptr_t old_address, struct object *object);
/* Reports the objects that the collection which is ending has not marked. */
void census_take(struct boehm *gc);

/* ---- links.c ---- */

enum gcvet_status link_set(void *gc, gcvet_ref holder, gcvet_value key, gcvet_value value);
gcvet_value link_get(void *gc, gcvet_ref holder, gcvet_value key);
void link_visit(void *gc, gcvet_ref holder, struct gcvet_entry_visitor *visitor);
enum gcvet_status link_copy(void *gc, gcvet_ref to, gcvet_ref from, gcvet_value key);
/* Moves the link of a weak reference, if it has one, to another word. */
void link_move(enum gcvet_kind kind, GC_hidden_pointer *from, GC_hidden_pointer *to);

/* ---- finalizers.c ---- */

struct registration {
    GC_finalization_proc function; /* NULL for none */
    void *data;
};

/* May collect. False if there is no memory. */
bool finalizer_register(const struct boehm *gc, struct object *object, struct registration wanted);
/* Gives none if the finalizer has been queued, when it is too late. */
struct registration finalizer_withdraw(struct object *object);

void on_queued(void *address);
enum gcvet_status add_finalizer(void *gc, gcvet_ref object, gcvet_token token);
enum gcvet_status add_held_finalizer(void *gc, gcvet_ref object, gcvet_value held,
                                     gcvet_value registry, gcvet_token token);
enum gcvet_status cancel_finalizer(void *context, gcvet_ref owner, gcvet_token token);
void finalize(void *gc);

/* ---- allocation.c ---- */

enum gcvet_status allocate(void *context, const struct gcvet_shape *shape, gcvet_ref *ref);
enum gcvet_status allocate_immortal(void *gc, const struct gcvet_shape *shape,
                                    enum gcvet_where where, gcvet_ref *ref);
enum gcvet_status reallocate(void *context, gcvet_ref ref, uint32_t slot_count);

#endif
