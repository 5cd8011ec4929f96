/*
 * An adapter for mruby 3.1 and 4, whose collector marks and sweeps, incrementally or by
 * generations.
 *
 * Each gcvet object is one mruby object, its body, which holds the slots in one of the ways that
 * mruby holds references. The tag, and usually the payload, are in a record outside mruby's heap.
 * Any other mruby object that a body needs is a helper, which gcvet never sees.
 *
 * Each file uses only those that come before it in this list:
 *
 *   memory.c       mruby's allocator
 *   library.c      what differs between versions of mruby
 *   records.c      finding the record of a body
 *   operation.c    protected calls into mruby, and noticing the collections that they cause
 *   values.c       converting values
 *   scripts.c      loading and calling the adapter's Ruby
 *   destructors.c  data objects and their free functions
 *   tables.c       holders that are hashes or tables of variables
 *   arrays.c       holders that are arrays, structs or ranges
 *   strings.c      holders that keep the payload in a string
 *   errands.c      store paths that send values through the interpreter
 *   closures.c     holders that are closures, methods or fibers
 *   chunks.c       closures whose code is loaded for them alone
 *   objects.c      the list of representations, and gcvet's operations on objects
 *   mismatch.c     whether the headers and the library belong together
 *   adapter.c      the instance, its roots and collections, and the table of operations
 */
#ifndef COLLECTORS_ADAPTERS_MRUBY_ADAPTER_H
#define COLLECTORS_ADAPTERS_MRUBY_ADAPTER_H

#include <gcvet/collector.h>
#include <mruby.h>

#if MRUBY_RELEASE_MAJOR >= 4
/* It declares a function only if the header for its type has come first. */
#include <mruby/array.h>
#include <mruby/dump.h>
#include <mruby/string.h>

#include <mruby/internal.h>
#endif

enum {
    MAX_NAMED_SLOTS = 200,
    MAX_STRUCT_SLOTS = 8,
    LOCAL_COUNT = 4 /* the variables of ASSIGN_LOCAL */
};

enum option {
    OPTION_MODE,
    OPTION_ROOTS,
    OPTION_PACE,
    OPTION_STEP_RATIO,
    OPTION_STARVE,
    OPTION_ARENA,
    OPTION_INTEGERS,
    OPTION_MALLOC_THRESHOLD,
    OPTION_SHORTAGE,
    OPTION_BALLAST
};

enum store_path {
    VIA_API,
    VIA_METHOD,
    VIA_SPLICE,
    VIA_COPY,
    VIA_REMOVAL,
    /* The rest are errands, which most holders treat as VIA_API. */
    VIA_DEEP_CALL,
    VIA_ARGUMENTS,
    VIA_RETURN,
    VIA_RAISE,
    VIA_BREAK,
    VIA_FIBER
};

/* What a `fail` event may do to an operation, from least to most. */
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

/* One way to hold slots. All but `read` and `text` may collect and raise. */
struct holder {
    uint32_t max_slots; /* a larger object is an array; 0 for no limit */
    bool wraps;         /* each value gets a helper of its own */
    bool is_atomic;     /* a store by VIA_API or VIA_METHOD is one call of mruby's */
    mrb_value (*make)(struct instance *gc, const struct gcvet_shape *shape);
    mrb_value (*read)(struct instance *gc, mrb_value body, uint32_t index);
    void (*write)(struct instance *gc, const struct write *write);
    /* May be NULL. */
    void (*resize)(struct instance *gc, mrb_value body, uint32_t old_count, uint32_t new_count);
    /* The string that has the payload. NULL if the record has it. */
    mrb_value (*text)(mrb_value body);
};

struct record {
    struct RBasic *body;
    enum mrb_vtype type;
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
    const char *misuse; /* of memory, which gcvet has yet to be told of */

    /* By the body's address. A record outlasts its body, until another takes the address. */
    struct record **records;
    size_t record_count;
    size_t record_capacity;

    uint64_t pace;
    bool cycle_is_open;
    bool has_littered; /* a script has brought another collection forward in this operation */
    enum granting granting;
    bool last_was_refused;
    uint64_t refusals;
    uint64_t short_requests; /* how many more are refused once */
    uint32_t deep_call_count;
    uint32_t symbol_count; /* of those that were made to stand for integers */

    /* mruby keeps these alive. */
    struct RClass *makers;
    struct RClass *struct_classes[MAX_STRUCT_SLOTS + 1];

    /* As they were last interned. mruby 4 may free one that no table has. */
    mrb_sym ivar_names[MAX_NAMED_SLOTS];
    mrb_sym cvar_names[MAX_NAMED_SLOTS];
};

/* ---- memory.c ---- */

/* As realloc(), or as free() for no bytes. */
void *memory_reallocate(struct instance *gc, void *block, size_t bytes);
void memory_free_all(struct instance *gc);

/* ---- library.c ---- */

/* NULL if there is no memory, or if the library allows no second instance. */
mrb_state *library_open(struct instance *gc);
/* Follows every library_open(). */
void library_release(const struct instance *gc);

/* Between minor collections, white is young. */
bool is_white(const struct RBasic *object);
/* An allocation collects when there are more objects than this. */
int64_t threshold_of(const mrb_state *mrb);
void set_threshold(mrb_state *mrb, int64_t threshold);
/* Makes a request for raw memory collect after so many bytes, if the library can. */
void set_malloc_threshold(mrb_state *mrb, size_t bytes);
/* Beyond these, the library may raise an error. */
uint32_t max_element_count(void);
uint32_t max_name_count(void);

/* ---- records.c ---- */

/* Makes room for one add_record(), which then cannot fail. False if there is no memory. */
bool reserve_record(struct instance *gc);
/* Takes the record, which is from malloc(), and marks its body as one. */
void add_record(struct instance *gc, struct record *record);
/* NULL if there is no body there. */
struct record *record_of(const struct instance *gc, gcvet_ref object);
void records_free(struct instance *gc);

/* A bit of the flags that mruby uses in no object like a body, and clears in a reused cell. */
#define IS_BODY (1U << 16)

/* As record_of(), for a cell of mruby's heap. It is quick for one that is no body. */
static inline struct record *record_in(const struct instance *gc, const struct RBasic *cell)
{
    const bool may_be_body = cell->tt != MRB_TT_FREE && (cell->flags & IS_BODY);
    return may_be_body ? record_of(gc, gcvet_ref_at(cell)) : NULL;
}

/* ---- operation.c ---- */

typedef void operation_body(struct instance *gc, void *operands);

/* Runs calls of mruby's, and reports any collecting that they did. */
enum gcvet_status operate(struct instance *gc, operation_body *body, void *operands,
                          enum granting granting);
/* Allows no more than `granting` in the rest of the operation. Returns what was allowed before. */
enum granting limit_granting(struct instance *gc, enum granting granting);
/* For the adapter's own housekeeping, which only the option `starve` exposes to `fail`. */
enum granting housekeeping(const struct instance *gc);
/* Brings the next collection forward, as the option `pace` asks. */
void hasten(struct instance *gc);
/* A call into Ruby code may return with its exception still pending. This raises it. */
mrb_value or_raise(mrb_state *mrb, mrb_value result);
/* Tells gcvet of a cycle's end, if it has come. No operation may be half done. */
void close_finished_cycle(struct instance *gc);

/* ---- values.c ---- */

/* An integer stays one. */
mrb_value to_ruby(gcvet_value value);
/* An integer becomes what the option `integers` says. It may collect and raise. */
mrb_value to_stored(struct instance *gc, gcvet_value value);
gcvet_value from_stored(const struct instance *gc, mrb_value value);

/* ---- scripts.c ---- */

/* Ruby that stores `v` in the `i`th of a to d, and leaves it in no spare register. */
#define ASSIGN_LOCAL "if i < 2 then i == 0 ? a = v : b = v else i == 2 ? c = v : d = v end"

/* Ruby that defines the method `name` of the module Makers, and whatever that needs. */
struct script {
    const char *name;
    const char *source;
};

/* Loads the script if it has not been, and calls its method. */
mrb_value run_script(struct instance *gc, const struct script *script, mrb_int count,
                     const mrb_value *arguments);

/* ---- destructors.c ---- */

mrb_value make_data(struct instance *gc, const struct gcvet_shape *shape);
enum gcvet_status add_destructor(void *instance, gcvet_ref object, gcvet_token token);

/* ---- tables.c ---- */

extern const struct holder hash_value_holder, hash_key_holder, hash_default_holder,
    string_key_holder, object_holder, data_holder, exception_holder, singleton_holder,
    class_variable_holder;

/* The name of the instance variable for a slot. It may collect. */
mrb_sym ivar_name(struct instance *gc, uint32_t index);

/* ---- arrays.c ---- */

extern const struct holder array_holder, shared_array_holder, struct_holder, range_holder;

mrb_value new_array(mrb_state *mrb, uint32_t length);
mrb_value read_element(struct instance *gc, mrb_value array, uint32_t index);
void write_element(struct instance *gc, const struct write *write);
enum gcvet_status array_blit(void *instance, gcvet_ref to, gcvet_slot to_slot, gcvet_ref from,
                             gcvet_slot from_slot, uint32_t count);

/* ---- strings.c ---- */

extern const struct holder string_holder, shared_string_holder;

/* ---- errands.c ---- */

/* Makes a store whose path is an errand. It may raise only before it has changed anything. */
void write_after_errand(struct instance *gc, const struct record *record, struct write write);

/* ---- closures.c ---- */

extern const struct holder c_closure_holder, method_holder, closure_holder, fiber_holder,
    fiber_closure_holder, sibling_closure_holder, nested_closure_holder, open_closure_holder;

/* Defines the module Makers. */
bool closures_prepare(struct instance *gc);
/* The `index`th local variable of the frame that made `proc`, which had no parameters. */
mrb_value read_upvalue(struct instance *gc, mrb_value proc, uint32_t index);

/* ---- chunks.c ---- */

extern const struct holder source_chunk_holder, binary_chunk_holder;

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
