/*
 * An adapter for mruby 3.1, whose collector marks and sweeps, incrementally or by generations.
 *
 * Each gcvet object is one mruby object, its body, which holds the slots in one of the ways that
 * mruby holds references. The tag and payload are in a record outside mruby's heap. Any other
 * mruby object that a body needs is a helper, which gcvet never sees.
 *
 * Each file uses only those that come before it in this list:
 *
 *   memory.c     mruby's allocator
 *   records.c    converting values, and finding the record of a body
 *   operation.c  protected calls into mruby, and noticing the collections that they cause
 *   tables.c     holders that are hashes or tables of variables
 *   arrays.c     holders that are arrays, structs or ranges
 *   closures.c   holders that are closures, methods or fibers
 *   objects.c    the list of representations, and gcvet's operations on objects
 *   mismatch.c   whether the headers and the library belong together
 *   adapter.c    the instance, its roots and collections, and the table of operations
 */
#ifndef COLLECTORS_ADAPTERS_MRUBY_ADAPTER_H
#define COLLECTORS_ADAPTERS_MRUBY_ADAPTER_H

#include <gcvet/collector.h>
#include <mruby.h>

enum {
    MAX_NAMED_SLOTS = 200,
    MAX_STRUCT_SLOTS = 8
};

enum store_path {
    VIA_API,
    VIA_METHOD,
    VIA_SPLICE,
    VIA_COPY,
    VIA_REMOVAL
};

/* What a `fail` event may do to an operation. */
enum granting {
    GRANT_ALL,
    GRANT_RETRIES, /* mruby collects, and then gets the memory */
    GRANT_AS_TOLD  /* mruby may raise too, so the operation must be one call that changes things */
};

/* The operands of a store. */
struct write {
    mrb_value body;
    uint32_t index;
    mrb_value value;
    enum store_path path;
};

struct instance;

/* One way to hold slots. All but `read` may collect and raise. */
struct holder {
    uint32_t max_slots; /* a larger object is an array; 0 for no limit */
    bool wraps;         /* each value gets a helper of its own */
    bool is_atomic;     /* a store by VIA_API or VIA_METHOD is one call of mruby's */
    mrb_value (*make)(struct instance *gc, uint32_t slot_count);
    mrb_value (*read)(struct instance *gc, mrb_value body, uint32_t index);
    void (*write)(struct instance *gc, const struct write *write);
    /* May be NULL. */
    void (*resize)(struct instance *gc, mrb_value body, uint32_t old_count, uint32_t new_count);
};

struct record {
    struct RBasic *body;
    const struct holder *holder;
    gcvet_tag tag;
    uint32_t slot_count;
    uint32_t payload_bytes;
    bool outlives_minor; /* an old or grey helper may refer to it, though no body does */
    max_align_t payload[];
};

struct block;

struct instance {
    struct gcvet_host *host;
    mrb_state *mrb;
    struct block *blocks;

    /* By the body's address. A record outlasts its body, until another takes the address. */
    struct record **records;
    size_t record_count;
    size_t record_capacity;

    uint64_t pace;
    bool cycle_is_open;
    enum granting granting;
    bool last_was_refused;
    uint64_t refusals;

    /* mruby keeps these alive. */
    struct RClass *makers;
    struct RClass *struct_classes[MAX_STRUCT_SLOTS + 1];
    mrb_sym ivar_names[MAX_NAMED_SLOTS];
    mrb_sym cvar_names[MAX_NAMED_SLOTS];
};

/* The two low bits of a colour are mruby's two whites. Between minor collections, white is young.
 */
static inline bool is_white(const struct RBasic *object)
{
    return (object->color & 3) != 0;
}

/* ---- memory.c ---- */

/* mruby's allocator. `data` is the instance. */
void *memory_allocf(mrb_state *mrb, void *block, size_t bytes, void *data);
size_t memory_block_bytes(const void *block);
void memory_free_all(struct instance *gc);

/* ---- records.c ---- */

mrb_value to_ruby(gcvet_value value);
gcvet_value from_ruby(mrb_value value);

/* Makes room for one add_record(), which then cannot fail. False if there is no memory. */
bool reserve_record(struct instance *gc);
/* Takes the record, which is from malloc(), and marks its body as one. */
void add_record(struct instance *gc, struct record *record);
bool is_body(const struct RBasic *cell);
/* NULL if there is no body there. */
struct record *record_of(const struct instance *gc, gcvet_ref object);
void records_free(struct instance *gc);

/* ---- operation.c ---- */

typedef void operation_body(struct instance *gc, void *operands);

/* Runs calls of mruby's, and reports any collecting that they did. */
enum gcvet_status operate(struct instance *gc, operation_body *body, void *operands,
                          enum granting granting);
/* A call into Ruby code may return with its exception still pending. This raises it. */
mrb_value or_raise(mrb_state *mrb, mrb_value result);
/* Tells gcvet of a cycle's end, if it has come. No operation may be half done. */
void close_finished_cycle(struct instance *gc);

/* ---- tables.c ---- */

extern const struct holder hash_value_holder, hash_key_holder, hash_default_holder, object_holder,
    data_holder, exception_holder, singleton_holder, class_variable_holder;

/* The name of the instance variable for a slot. It may collect the first time. */
mrb_sym ivar_name(struct instance *gc, uint32_t index);

/* ---- arrays.c ---- */

extern const struct holder array_holder, shared_array_holder, struct_holder, range_holder;

enum gcvet_status array_blit(void *instance, gcvet_ref to, gcvet_slot to_slot, gcvet_ref from,
                             gcvet_slot from_slot, uint32_t count);

/* ---- closures.c ---- */

extern const struct holder c_closure_holder, method_holder, closure_holder, fiber_holder,
    fiber_closure_holder;

/* Compiles the Ruby that the closures and fibers run. */
bool closures_prepare(struct instance *gc);

/* ---- objects.c ---- */

extern const char *const representation_names[];

enum gcvet_status object_allocate(void *instance, const struct gcvet_shape *shape,
                                  gcvet_ref *object);
enum gcvet_status object_store(void *instance, gcvet_ref object, gcvet_slot slot, gcvet_value value,
                               uint32_t path);
gcvet_value object_peek(void *instance, gcvet_ref object, gcvet_slot slot);
bool object_inspect(void *instance, gcvet_ref object, struct gcvet_view *view);
enum gcvet_status object_resize(void *instance, gcvet_ref object, uint32_t slot_count);
void objects_walk(void *instance, struct gcvet_object_visitor *visitor);

#endif
