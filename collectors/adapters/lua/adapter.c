/* The instance, control of Lua's collector, and the table of operations. */
#include "adapter.h"

#include "../mismatch.h"

#include <stdlib.h>

enum {
    /* Few enough for each to have a handle. */
    MAX_OBJECTS = 990000,
    /* A collection inside a finalizer runs the next one, and Lua limits the depth of C calls. */
    MAX_FINALIZER_DEPTH = 8,
    /* Beyond this, the room for handles is given back so that it does not slow Lua's pace. */
    MAX_IDLE_HANDLES = 256,
    MAX_EAGER_BYTES = 32 << 10,
    TAIL_LENGTH = 4
};

/* ---- Collection ---- */

/* The three parameters are Lua 5.4's. In 5.3 the multiplier alone sets the size of a step. */
static void set_pace(lua_State *lua, int pause, int multiplier, int log_step_bytes)
{
#if LUA_VERSION_NUM == 503
    lua_gc(lua, LUA_GCSETPAUSE, pause);
    lua_gc(lua, LUA_GCSETSTEPMUL,
           2 * multiplier << (log_step_bytes > 13 ? log_step_bytes - 13 : 0));
#else
    lua_gc(lua, LUA_GCINC, pause, multiplier, log_step_bytes);
#endif
}

static void enter_mode(struct adapter *gc, enum mode mode)
{
    switch (mode) {
    case MODE_STOP:
    case MODE_RESTART:
        gc->automatic = mode == MODE_RESTART;
        lua_gc(gc->lua, gc->automatic ? LUA_GCRESTART : LUA_GCSTOP, 0);
        return;
    case MODE_INCREMENTAL:
        set_pace(gc->lua, 200, 100, 13);
        break;
    case MODE_SMALL_STEPS:
        set_pace(gc->lua, 200, 4, 1);
        break;
    case MODE_EAGER:
        set_pace(gc->lua, 100, 1000, 10);
        gc->eased = false;
        break;
    case MODE_GENERATIONAL:
#if LUA_VERSION_NUM >= 504
        lua_gc(gc->lua, LUA_GCGEN, 0, 0);
#endif
        break;
    }
    gc->mode = mode;
}

/* A cycle at every allocation takes quadratic time, so a large heap may grow by a quarter. */
static void ease_eager_mode(struct adapter *gc)
{
    const bool large = gc->heap_bytes > MAX_EAGER_BYTES;
    if (gc->mode == MODE_EAGER && large != gc->eased && gc->finalizer_depth == 0) {
        gc->eased = large;
        lua_gc(gc->lua, LUA_GCSETPAUSE, large ? 125 : 100);
    }
}

/* Brackets a direct call of lua_gc, which raises no error since no finalizer does. */
static void start_work(struct adapter *gc)
{
    gc->refusal = REFUSE_SAFE;
}

static void finish_work(struct adapter *gc)
{
    gc->refusal = REFUSE_NONE;
    gc->collected = true;
    report_work(gc);
}

static void set_mode(void *context, uint32_t mode)
{
    start_work(context);
    enter_mode(context, (enum mode)mode);
    finish_work(context);
}

static void step(void *context, uint32_t units)
{
    struct adapter *gc = context;
    start_work(gc);
    /* A generational step is a whole collection. */
    for (uint32_t done = 0; done < units; done++)
        if (lua_gc(gc->lua, LUA_GCSTEP, 0) || gc->mode == MODE_GENERATIONAL)
            break;
    finish_work(gc);
}

static int renew_handles(lua_State *lua)
{
    handles_create(adapter_of(lua));
    return 0;
}

/* Inside a finalizer nothing is promised: from 5.4.4 on, Lua ignores the request. */
static void collect_in_finalizer(struct adapter *gc)
{
    start_work(gc);
    if (gc->finalizer_depth < MAX_FINALIZER_DEPTH)
        lua_gc(gc->lua, LUA_GCCOLLECT, 0);
    finish_work(gc);
}

static void collect(void *context, enum gcvet_collection collection)
{
    (void)collection;
    struct adapter *gc = context;
    if (gc->finalizer_depth > 0) {
        collect_in_finalizer(gc);
        return;
    }

    gc->host->begin(gc->host, GCVET_CYCLE, 0);
    if (gc->handle_capacity > MAX_IDLE_HANDLES && lua_gettop(gc->handles) == 0) {
        lua_pushcfunction(gc->lua, renew_handles);
        if (lua_pcall(gc->lua, 0, 0, 0) != LUA_OK)
            lua_pop(gc->lua, 1);
    }
    start_work(gc);
    uint64_t refused_count;
    do {
        /* Short of memory, Lua may put finalizers off until the next cycle. */
        refused_count = gc->refused_count;
        lua_gc(gc->lua, LUA_GCCOLLECT, 0);
        gc->refusal = REFUSE_NONE;
    } while (gc->refused_count != refused_count && gc->finalizable_count > 0);
    finish_work(gc);
    gc->host->end(gc->host);
}

/*
 * At its default pace Lua lets the heap double, or in generational mode double twice. The rest of
 * the factor is for charged bytes, which are up to 5 times Lua's for a table and an eighth of them
 * for a coroutine. The slack is for the state's own memory, which grows in the same way.
 */
static void terms(void *context, struct gcvet_terms *promised)
{
    const struct adapter *gc = context;
    if (gc->automatic && gc->mode != MODE_SMALL_STEPS && option(gc, OPTION_BALLAST) == 0) {
        promised->garbage_factor = 128;
        promised->garbage_slack_bytes = 256 << 10;
    } else {
        promised->promises |= GCVET_UNPACED;
    }
}

/* ---- Objects ---- */

static void allocate_body(struct adapter *gc, const struct operands *operands)
{
    build_object(gc, operands->record);
    gc->refusal = REFUSE_NONE;
    *operands->result = gcvet_to_ref(pop_value(gc));
}

static enum gcvet_status allocate(void *context, const struct gcvet_shape *shape, gcvet_ref *object)
{
    struct adapter *gc = context;
    struct record *record = gc->object_count < MAX_OBJECTS ? record_new(gc) : NULL;
    if (!record)
        return GCVET_NO_MEMORY;
    record->shape = *shape;
    ease_eager_mode(gc);

    const struct operands operands = {.record = record, .result = object};
    const enum gcvet_status status = operate(gc, allocate_body, &operands);
    if (status == GCVET_OK) {
        record->known = true;
        gc->object_count++;
        gc->weak_count += shape->kind != GCVET_PLAIN;
    }
    record_release(gc, record);
    return status;
}

static bool inspect(void *context, gcvet_ref object, struct gcvet_view *view)
{
    const struct record *record = handle_record(context, object);
    if (!record)
        return false;
    view->tag = record->shape.tag;
    view->slot_count = record->shape.slot_count;
    view->payload_bytes = record->shape.payload_bytes;
    view->payload = record->payload;
    view->address = (uintptr_t)record->address;
    return true;
}

static void add_finalizer_body(struct adapter *gc, const struct operands *operands)
{
    push_object(gc, operands->object);
    replace_metatable(gc, operands->record, 1, true);
    operands->record->token = operands->token;
    operands->record->finalizable = true;
    gc->finalizable_count++;
}

static enum gcvet_status add_finalizer(void *context, gcvet_ref object, gcvet_token token)
{
    struct record *record = handle_record(context, object);
    if (!record || !has_metatable(record) || record->finalizable)
        return GCVET_DECLINED;
    const struct operands operands = {.record = record, .object = object, .token = token};
    return operate(context, add_finalizer_body, &operands);
}

/* ---- The instance ---- */

/* A chain of tables, so that marking goes on for some steps after it has left gcvet's objects. */
static void tail_create(struct adapter *gc)
{
    lua_pushnil(gc->lua);
    for (int i = 0; i < TAIL_LENGTH; i++) {
        lua_createtable(gc->lua, 1 + (int)option(gc, OPTION_BALLAST), 0);
        lua_insert(gc->lua, -2);
        lua_rawseti(gc->lua, -2, 1);
    }
    lua_rawseti(gc->lua, LUA_REGISTRYINDEX, KEY_TAIL);
}

static int furnish(lua_State *lua)
{
    struct adapter *gc = adapter_of(lua);
    /* Later stores under these keys must need no memory. */
    for (int key = KEY_TAIL; key < KEY_LIMIT; key++) {
        lua_pushboolean(lua, false);
        lua_rawseti(lua, LUA_REGISTRYINDEX, key);
    }
    tail_create(gc);
    roots_create(gc);
    handles_create(gc);
    load_chunk(lua, "local table, key, value = ... table[key] = value");
    lua_rawseti(lua, LUA_REGISTRYINDEX, KEY_SETTER);

    /* Start between cycles. */
    lua_gc(lua, LUA_GCCOLLECT, 0);
    return 0;
}

static void abandon(void *context)
{
    struct adapter *gc = context;
    arena_close(&gc->arena);
    free(gc->handle_records);
    free(gc);
}

static void *create(struct gcvet_host *host)
{
    static const enum mode starts[] = {MODE_INCREMENTAL, MODE_SMALL_STEPS, MODE_EAGER,
                                       MODE_GENERATIONAL};
    struct adapter *gc = calloc(1, sizeof *gc);
    if (!gc || !arena_open(&gc->arena)) {
        free(gc);
        return NULL;
    }
    gc->host = host;
    gc->lua = lua_newstate(memory_hook, gc);
    if (gc->lua)
        lua_pushcfunction(gc->lua, furnish);
    if (!gc->lua || lua_pcall(gc->lua, 0, 0, 0) != LUA_OK) {
        abandon(gc);
        return NULL;
    }

    gc->automatic = true;
    if (!option(gc, OPTION_AUTO))
        enter_mode(gc, MODE_STOP);
    enter_mode(gc, starts[option(gc, OPTION_START)]);
    return gc;
}

static void destroy(void *context)
{
    struct adapter *gc = context;
    gc->closing = true;
    lua_close(gc->lua);
    if (gc->heap_bytes > 0 && !gc->fault)
        gc->fault = "Lua did not free all of its memory when it was closed";
    gc->collected = false;
    report_work(gc);
    abandon(gc);
}

/* ---- The table ---- */

#if LUA_VERSION_NUM >= 504
#define AND_GENERATIONAL " generational generational"
#define STARTS "incremental small-steps eager generational"
#else
#define AND_GENERATIONAL ""
#define STARTS "incremental small-steps eager"
#endif

static const struct gcvet_option options[] = {
    [OPTION_START] = {"start", "the collector's first mode", "incremental",
                      "incremental small-steps small-steps small-steps eager" AND_GENERATIONAL,
                      STARTS, 0, 0},
    [OPTION_AUTO] = {"auto", "whether Lua starts with automatic collection on", "1", "0 1", NULL, 0,
                     1},
    [OPTION_ROOTS] = {"roots", "where the roots are: on a stack, or in a table with its barrier",
                      "stack", "stack table", "stack table", 0, 0},
    [OPTION_INTEGERS] = {"integers", "what an integer is stored as", "integers",
                         "integers integers integers short-strings long-strings",
                         "integers short-strings long-strings", 0, 0},
    [OPTION_BALLAST] = {"ballast", "unused array cells in each table, so a step marks fewer tables",
                        "0", LUA_VERSION_NUM == 503 ? "0 160" : "0 0 0 0 0 0 0 4", NULL, 0, 4096},
    [OPTION_QUARANTINE] = {"quarantine", "bytes of freed memory that are kept from reuse", "256K",
                           "256K 256K 0", NULL, 0, 256 << 20},
    [OPTION_STARVE] = {"starve", "whether `fail` may deny Lua the memory to call a finalizer", "0",
                       "0", NULL, 0, 1},
    [OPTION_REFUSE_SHRINK] = {"refuse-shrink",
                              "whether `fail` may refuse to make a block smaller, in Lua 5.4", "0",
                              "0", NULL, 0, 1},
    {0},
};

static const char *const store_paths[PATH_COUNT + 1] = {
    [PATH_RAW] = "raw",
    [PATH_FRESH_METATABLE] = "fresh-metatable",
    [PATH_FRESH_HOLDER] = "fresh-holder",
    [PATH_CHECKED] = "checked",
    [PATH_BYTECODE] = "bytecode",
    [PATH_NEWINDEX_FUNCTION] = "newindex-function",
    [PATH_NEWINDEX_TABLE] = "newindex-table",
    [PATH_NEWINDEX_WEAK] = "newindex-weak",
};

static const char *const modes[] = {
    [MODE_INCREMENTAL] = "incremental",
    [MODE_SMALL_STEPS] = "small-steps",
    [MODE_EAGER] = "eager",
    [MODE_STOP] = "stop",
    [MODE_RESTART] = "restart",
#if LUA_VERSION_NUM >= 504
    [MODE_GENERATIONAL] = "generational",
#endif
    NULL,
};

const struct gcvet_collector gcvet_plugin = {
    GCVET_COLLECTOR_HEADER,
    .name = ADAPTER_NAME,
    .summary = LUA_RELEASE ", through its C API",
    .promises =
        GCVET_EXACT | GCVET_REPORTS_RECLAIMED | GCVET_ASKS_FOR_MEMORY | GCVET_FINALIZES_IN_REVERSE,
    .weak_kinds = GCVET_KIND_BIT(GCVET_WEAK_SHORT) | GCVET_KIND_BIT(GCVET_WEAK_LONG) |
                  GCVET_KIND_BIT(GCVET_EPHEMERON) | GCVET_KIND_BIT(GCVET_TABLE_WEAK_KEYS) |
                  GCVET_KIND_BIT(GCVET_TABLE_WEAK_VALUES) | GCVET_KIND_BIT(GCVET_TABLE_WEAK_BOTH),
    .options = options,
    .representations = representation_names,
    .store_paths = store_paths,
    .modes = modes,

    .obstacle = library_mismatch,
    .create = create,
    .allocate = allocate,
    .store = store_slot,
    .peek = peek_slot,
    .inspect = inspect,
    .collect = collect,
    .destroy = destroy,
    .abandon = abandon,
    .terms = terms,
    .set_mode = set_mode,
    .set_root = set_root,
    .get_root = get_root,
    .open_scope = open_scope,
    .close_scope = close_scope,
    .blit = blit_slots,
    .resize = resize_object,
    .put = put_entry,
    .entries = visit_entries,
    .get = get_entry,
    .remove = remove_entry,
    .add_finalizer = add_finalizer,
    .step = step,
};
