/* The Lua adapter's settings, its record of each object, and its instance. */
#ifndef LUA_ADAPTER_STATE_H
#define LUA_ADAPTER_STATE_H

#include "arena.h"
#include "versions.h"

#include <gcvet/collector.h>

enum option {
    OPTION_START,
    OPTION_AUTO,
    OPTION_ROOTS,
    OPTION_INTEGERS,
    OPTION_BALLAST,
    OPTION_QUARANTINE,
    OPTION_STARVE,
    OPTION_REFUSE_SHRINK,
    OPTION_SQUEEZE,
    OPTION_AIM,
    OPTION_REHASH,
    OPTION_THREAD,
    OPTION_INTERLUDE,
    OPTION_DEPTH,
    OPTION_PIECE,
    OPTION_EXACT,
    OPTION_FAVOUR /* not in Lua 5.3 */
};

enum aim {
    AIM_ALL,
    AIM_PARTS,
    AIM_RESIZES,
    AIM_SHRINKS
};

enum interlude {
    INTERLUDE_ALLOCATE,
    INTERLUDE_STEP,
    INTERLUDE_COLLECT
};

enum favour {
    FAVOUR_NEITHER,
    FAVOUR_MINOR,
    FAVOUR_MAJOR
};

enum integers {
    INTEGERS_PLAIN,
    INTEGERS_SHORT_STRINGS,
    INTEGERS_LONG_STRINGS,
    INTEGERS_EXTERNAL_STRINGS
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
    PATH_SHARED_VARIABLE,
    PATH_RETURN,
    PATH_DEEP_CALL,
    PATH_TAIL_CALL,
    PATH_VARARGS,
    PATH_ERROR,
    PATH_TO_BE_CLOSED,
    PATH_DYING_COROUTINE,
    PATH_CLOSED_COROUTINE,
    PATH_COUNT
};

enum shell {
    SHELL_TABLE,
    SHELL_USERDATA,
    SHELL_C_CLOSURE,
    SHELL_LUA_CLOSURE,
    SHELL_OPEN_CLOSURE,  /* its upvalues are open in a coroutine that nothing holds */
    SHELL_HOST_CLOSURE,  /* the same, but a further upvalue holds the coroutine for a while */
    SHELL_FRAME_CLOSURE, /* the same, and the coroutine can be resumed to assign them */
    SHELL_SOURCE_CLOSURE,
    SHELL_BINARY_CLOSURE,
    SHELL_COROUTINE,
    SHELL_SUSPENDED_CALL, /* a coroutine, whose cells are the varargs of its function */
    SHELL_FAILED_CALL,    /* the same, but it has died with an error */
    SHELL_LIGHT           /* a light userdata or light C function, which Lua does not manage */
};

/* How the shell reaches its holder, the value whose cells are the object's slots. */
enum link {
    LINK_SELF,
    LINK_CELL,         /* a table in the shell's first cell */
    LINK_KEY,          /* a table that is the shell's only key */
    LINK_SHORT_STRING, /* a table under the shell's only key, which is a string */
    LINK_LONG_STRING,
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
    const char *mode; /* of the metatable with LINK_WEAK_METATABLE, and otherwise of the shell */
};

/* What a Lua object is to the record that owns it. */
enum role {
    ROLE_SHELL,
    ROLE_METATABLE,
    ROLE_SLOT_TABLE,
    ROLE_UPVALUE,
    ROLE_COROUTINE,
    ROLE_PAYLOAD,
    ROLE_KEY,
    ROLE_NAME,
    ROLE_CONSTANT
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
    bool cancelled;        /* it never will, but Lua may still have the object marked for it */
    bool has_other_key;    /* a string key alternates between two spellings */
    bool known;            /* gcvet has been given the object */
    bool lost;
};

/* What the adapter keeps in Lua's registry, which is traced from the last key to the first. */
enum {
    KEY_TAIL = LUA_RIDX_LAST + 1,
    KEY_HANDLES,
    KEY_SETTER,
    KEY_CHUNK,
    KEY_ROOTS,
    KEY_STRINGS /* only with the option `rehash` */
};

/* Which requests for memory gcvet may refuse; see memory.c. */
enum refusal {
    REFUSE_NONE,
    REFUSE_SAFE,
    REFUSE_ANY
};

/* Names a script: any address that is its family's own, and its number in the family. */
struct chunk_key {
    const void *family;
    int number;
};

struct adapter {
    struct gcvet_host *host;
    lua_State *lua; /* the running thread: an operation's, or one that called a finalizer */

    /* The roots are the stack of this thread, or with `roots=table` a table at its bottom. */
    lua_State *roots;
    /* Handle n is index n of this thread's stack, and of `handle_records`. */
    lua_State *handles;
    struct record **handle_records;
    int handle_capacity;

    struct chunk_key kept; /* of the chunk under KEY_CHUNK */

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
    bool squeezing; /* gcvet has refused a request of this operation, and `squeeze` is on */
    uint64_t request_count;
    uint64_t refused_count;
    uint64_t raised_count; /* of errors that finalizers have raised */
    size_t stressed_bytes; /* see afford_stress() */
    bool collected;        /* the allocator has seen signs of a collection that gcvet has not */
    const char *fault;     /* the first misuse of memory */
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

/* Lua 5.3 may keep the value of a dead closure's open upvalue through a full collection. */
static inline bool offers_open_upvalues(const struct adapter *gc)
{
    return LUA_VERSION_NUM > 503 || !option(gc, OPTION_EXACT);
}

/* Counts all that can give Lua a reason to raise an error. */
static inline uint64_t count_setbacks(const struct adapter *gc)
{
    return gc->refused_count + gc->raised_count;
}

#endif
