/*
 * An adapter for unmodified Lua 5.3 and 5.4, through the public C API.
 *
 * Each of gcvet's objects is one Lua value, its shell, and perhaps some helpers that only the
 * shell reaches: a metatable, a table of slots, upvalues, a userdata for the payload. Its tag is
 * in a record that Lua cannot see, found from the header of the shell's memory. The object is
 * lost as soon as Lua frees the shell or a helper.
 *
 * Two rules hold throughout:
 *  - A read uses only calls that neither mark, run a barrier nor step the collector.
 *  - An operation first makes all calls that can step the collector, and so run finalizers.
 *    It then takes effect in one call, which either completes or changes nothing.
 *
 * Each file uses only those that come before it in this list:
 *
 *   arena.c      the memory that Lua runs in
 *   memory.c     Lua's allocator, and the records of which object owns each block
 *   raising.c    loading a chunk and growing a stack, with failure as a Lua error
 *   handles.c    handles and roots, and values on their way to and from the stack
 *   operation.c  protected calls into Lua, and finalizers that call back out
 *   tables.c     the ways to store into a table
 *   cells.c      reading and writing any kind of holder
 *   closures.c   Lua closures and their upvalues
 *   objects.c    building an object in each representation, and replacing its helpers
 *   slots.c      gcvet's operations on slots
 *   entries.c    gcvet's operations on weak containers
 *   mismatch.c   whether the headers and the library belong together
 *   adapter.c    the instance, its collections, and the table of operations
 */
#ifndef LUA_ADAPTER_H
#define LUA_ADAPTER_H

#include "arena.h"

#include <gcvet/collector.h>

/* Not lauxlib.h: its use of stdio keeps the liblua.a that Lua's makefile builds out of a plug-in.
 */
#include <lua.h>

#if LUA_VERSION_NUM != 503 && LUA_VERSION_NUM != 504
#error "this adapter needs Lua 5.3 or 5.4"
#endif

enum option {
    OPTION_START,
    OPTION_AUTO,
    OPTION_ROOTS,
    OPTION_INTEGERS,
    OPTION_BALLAST,
    OPTION_QUARANTINE,
    OPTION_STARVE,
    OPTION_REFUSE_SHRINK
};

enum integers {
    INTEGERS_PLAIN,
    INTEGERS_SHORT_STRINGS,
    INTEGERS_LONG_STRINGS
};

enum mode {
    MODE_INCREMENTAL,
    MODE_SMALL_STEPS,
    MODE_EAGER,
    MODE_STOP,
    MODE_RESTART,
    MODE_GENERATIONAL
};

enum path {
    PATH_RAW,
    PATH_FRESH_METATABLE,
    PATH_FRESH_HOLDER,
    PATH_CHECKED,
    PATH_BYTECODE,
    PATH_NEWINDEX_FUNCTION,
    PATH_NEWINDEX_TABLE,
    PATH_NEWINDEX_WEAK,
    PATH_COUNT
};

enum shell {
    SHELL_TABLE,
    SHELL_USERDATA,
    SHELL_C_CLOSURE,
    SHELL_LUA_CLOSURE,
    SHELL_OPEN_CLOSURE, /* its upvalues are open in a coroutine that nothing holds */
    SHELL_HOST_CLOSURE, /* the same, but a further upvalue holds the coroutine for a while */
    SHELL_COROUTINE
};

/* How the shell reaches its holder, the value whose cells are the object's slots. */
enum link {
    LINK_SELF,
    LINK_CELL,          /* a table in the shell's first cell */
    LINK_KEY,           /* a table that is the shell's only key */
    LINK_METATABLE,     /* the shell's metatable */
    LINK_WEAK_METATABLE /* the metatable of the shell's metatable, which it makes weak */
};

/* Where a holder that is a table keeps its cells. */
enum part {
    PART_ARRAY,
    PART_HASH,
    PART_EITHER /* it starts empty, and Lua moves cells between the parts */
};

struct layout {
    enum shell shell;
    enum link link;
    enum part part;
    const char *metatable_mode; /* for LINK_WEAK_METATABLE */
};

/* What a Lua object is to the record that owns it. */
enum role {
    ROLE_SHELL,
    ROLE_METATABLE,
    ROLE_SLOT_TABLE,
    ROLE_UPVALUE,
    ROLE_COROUTINE,
    ROLE_PAYLOAD
};

struct record {
    struct gcvet_shape shape;
    struct layout layout;
    void *payload;
    const void *address;
    uint32_t first_cell;   /* of slot 0; a cell before it holds the payload */
    uint32_t block_count;  /* of the blocks that it owns; the record goes with the last */
    int handle;            /* its latest, which may have been closed */
    int coroutine_upvalue; /* the one that holds its coroutine, or 0 */
    gcvet_token token;     /* of its latest finalizer */
    bool finalizable;      /* that finalizer has yet to run */
    bool known;            /* gcvet has been given the object */
    bool lost;
};

/* What the adapter keeps in Lua's registry, which is traced from the last key to the first. */
enum {
    KEY_TAIL = LUA_RIDX_LAST + 1,
    KEY_HANDLES,
    KEY_SETTER,
    KEY_MAKER,
    KEY_ROOTS,
    KEY_LIMIT
};

/* Which requests for memory gcvet may refuse; see memory.c. */
enum refusal {
    REFUSE_NONE,
    REFUSE_SAFE,
    REFUSE_ANY
};

struct adapter {
    struct gcvet_host *host;
    lua_State *lua; /* the running thread: the main one, or the one that called a finalizer */

    /* The roots are the stack of this thread, or with `roots=table` a table at its bottom. */
    lua_State *roots;
    /* Handle n is index n of this thread's stack, and of `handle_records`. */
    lua_State *handles;
    struct record **handle_records;
    int handle_capacity;

    int maker_variant; /* which chunk is under KEY_MAKER, or 0 */

    struct arena arena;
    size_t heap_bytes;
    uint32_t object_count;
    uint32_t weak_count;
    uint32_t finalizable_count;

    enum path latest_path; /* of a store; `put` has no `via=`, and follows this */
    enum mode mode;        /* never MODE_STOP or MODE_RESTART */
    bool automatic;
    bool eased; /* MODE_EAGER has a pause, since the heap is large */
    uint32_t finalizer_depth;
    bool closing;

    enum refusal refusal;
    bool just_refused;
    uint64_t refused_count;
    bool collected;    /* the allocator has seen signs of a collection that gcvet has not */
    const char *fault; /* the first misuse of memory */
};

static inline struct adapter *adapter_of(lua_State *lua)
{
    void *gc;
    lua_getallocf(lua, &gc);
    return gc;
}

static inline uint64_t option(const struct adapter *gc, enum option which)
{
    return gc->host->options[which];
}

/* ---- memory.c ---- */

void *memory_hook(void *context, void *old, size_t old_bytes, size_t new_bytes);
/* NULL if there is no room. The caller holds the record until record_release(). */
struct record *record_new(struct adapter *gc);
void record_release(struct adapter *gc, struct record *record);
/* Makes the Lua object at `address` a part of the record's object, or no longer one. */
void record_adopt(struct adapter *gc, struct record *record, const void *address, enum role role);
void record_disown(struct adapter *gc, const void *address);
/* The record of the intact object whose shell is at this index, or NULL. */
struct record *record_at(struct adapter *gc, lua_State *thread, int index);

/* ---- raising.c ---- */

/* Pushes the compiled chunk. May step. */
void load_chunk(lua_State *lua, const char *source);
void reserve_stack(lua_State *lua, lua_State *thread, int count);

/* ---- handles.c ---- */

/* These two may raise an error. */
void handles_create(struct adapter *gc);
void roots_create(struct adapter *gc);
/* NULL if the handle names no intact object. */
struct record *handle_record(const struct adapter *gc, gcvet_ref object);
void push_object(struct adapter *gc, gcvet_ref object);
/* Never allocates. */
void push_value(struct adapter *gc, gcvet_value value);
/* Pushes a value to store in an object, where an integer may become a string. May step. */
void push_stored_value(struct adapter *gc, gcvet_value value);
gcvet_value pop_value(struct adapter *gc);

uintptr_t open_scope(void *context);
void close_scope(void *context, uintptr_t scope);
void set_root(void *context, gcvet_root root, gcvet_value value);
gcvet_value get_root(void *context, gcvet_root root);

/* ---- operation.c ---- */

/* What an operation's body needs; it uses only some of the fields. */
struct operands {
    struct record *record;
    gcvet_ref object;
    gcvet_ref source;
    gcvet_value key;
    gcvet_value value;
    uint32_t slot;
    uint32_t source_slot;
    uint32_t count;
    enum path path;
    gcvet_ref *result;
    gcvet_token token;
};

typedef void operation_body(struct adapter *gc, const struct operands *operands);

/* Runs `body` with an empty stack, under `fail` events and protected from Lua's errors. */
enum gcvet_status operate(struct adapter *gc, operation_body *body,
                          const struct operands *operands);
/* Tells gcvet of collections and misused memory, as an operation ends. */
void report_work(struct adapter *gc);
/* The `__gc` metamethod. */
int finalize_object(lua_State *lua);

/* ---- tables.c ---- */

/* Pops a key and a value, and stores them in the table at this absolute index. */
void store_in_table(struct adapter *gc, int table, enum path path);

/* ---- cells.c: a holder's fields, user values, upvalues or stack, numbered from 0 ---- */

/* These take absolute stack indices. */
lua_Integer cell_key(const struct record *record, uint32_t cell);
void push_cell(lua_State *lua, const struct record *record, int holder, uint32_t cell);
/* Pops the value. It never steps, but allocates if the holder is a table that lacks the key. */
void set_cell(lua_State *lua, const struct record *record, int holder, uint32_t cell);
/* Returns the holder's index. */
int push_holder(lua_State *lua, const struct record *record, int shell);

/* ---- closures.c ---- */

enum {
    MAX_LUA_UPVALUES = 16
};

/* Pushes the record's shell, a Lua closure f where f(n, v) sets its nth upvalue. */
void push_lua_closure(struct adapter *gc, struct record *record, int upvalue_count);
/* Swaps an upvalue for a fresh one with the same value. */
void replace_upvalue(struct adapter *gc, struct record *record, int shell, uint32_t cell);
/* Pops a value, and stores it through a fresh upvalue that is open until just afterwards. */
void store_then_close(struct adapter *gc, struct record *record, int shell, uint32_t cell);

/* ---- objects.c ---- */

enum {
    /* A table of more cells than this takes room for them all, even for those that are nil. */
    MAX_LAZY_CELLS = 8,
    MAX_STACK_CELLS = 65536
};

extern const char *const representation_names[];

/* Pushes a new shell for the record's shape. */
void build_object(struct adapter *gc, struct record *record);
/* Each of these swaps a helper for a fresh one, which the mutator cannot tell from the old. */
void replace_metatable(struct adapter *gc, struct record *record, int shell, bool add_finalizer);
void replace_holder(struct adapter *gc, struct record *record, int shell, uint32_t slot_count);

static inline bool has_metatable(const struct record *record)
{
    return record->layout.shell == SHELL_TABLE || record->layout.shell == SHELL_USERDATA;
}

/* ---- slots.c ---- */

enum gcvet_status store_slot(void *context, gcvet_ref object, gcvet_slot slot, gcvet_value value,
                             uint32_t path);
gcvet_value peek_slot(void *context, gcvet_ref object, gcvet_slot slot);
enum gcvet_status blit_slots(void *context, gcvet_ref to, gcvet_slot to_slot, gcvet_ref from,
                             gcvet_slot from_slot, uint32_t count);
enum gcvet_status resize_object(void *context, gcvet_ref object, uint32_t slot_count);

/* ---- entries.c ---- */

enum gcvet_status put_entry(void *context, gcvet_ref holder, gcvet_value key, gcvet_value value);
void visit_entries(void *context, gcvet_ref holder, struct gcvet_entry_visitor *visitor);
gcvet_value get_entry(void *context, gcvet_ref holder, gcvet_value key);
void remove_entry(void *context, gcvet_ref table, gcvet_value key);

#endif
