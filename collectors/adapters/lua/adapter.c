/* The instance, allocation, finalizers, and the table of operations. */
#include "adapter.h"

#include "../mismatch.h"

#include <stdlib.h>

enum {
    /* Few enough for each to have a handle. */
    MAX_OBJECTS = 990000,
    TAIL_LENGTH = 4
};

/* ---- Objects ---- */

static void hand_over(struct adapter *gc, const struct operands *operands)
{
    gc->refusal = REFUSE_NONE;
    *operands->result = gcvet_to_ref(pop_value(gc));
}

static void mortal_body(struct adapter *gc, const struct operands *operands)
{
    build_object(gc, operands->record);
    hand_over(gc, operands);
}

/* Lua never collects what the registry holds. */
static void immortal_body(struct adapter *gc, const struct operands *operands)
{
    build_object(gc, operands->record);
    lua_pushvalue(gc->lua, -1);
    lua_pushboolean(gc->lua, true);
    store_in_table(gc, LUA_REGISTRYINDEX, PATH_RAW);
    hand_over(gc, operands);
}

static void outside_body(struct adapter *gc, const struct operands *operands)
{
    build_light_object(gc, operands->record);
    hand_over(gc, operands);
}

static enum gcvet_status allocate_by(struct adapter *gc, operation_body *body,
                                     const struct gcvet_shape *shape, gcvet_ref *object)
{
    struct record *record = gc->object_count < MAX_OBJECTS ? record_new(gc) : NULL;
    if (!record)
        return GCVET_NO_MEMORY;
    record->shape = *shape;
    ease_eager_mode(gc);

    const struct operands operands = {.record = record, .result = object};
    const enum gcvet_status status = operate(gc, body, &operands);
    if (status == GCVET_OK) {
        record->known = true;
        gc->object_count++;
        gc->weak_count += shape->kind != GCVET_PLAIN;
    }
    record_release(gc, record);
    return status;
}

static enum gcvet_status allocate(void *context, const struct gcvet_shape *shape, gcvet_ref *object)
{
    return allocate_by(context, mortal_body, shape, object);
}

static enum gcvet_status allocate_immortal(void *context, const struct gcvet_shape *shape,
                                           enum gcvet_where place, gcvet_ref *object)
{
    return allocate_by(context, place == GCVET_IN_HEAP ? immortal_body : outside_body, shape,
                       object);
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

/* ---- Finalizers ---- */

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
    if (!record || !has_metatable(record) || record->finalizable || record->cancelled)
        return GCVET_DECLINED;
    const struct operands operands = {.record = record, .object = object, .token = token};
    return operate(context, add_finalizer_body, &operands);
}

/* Lua still keeps the object for a cycle, to look for a `__gc` that it no longer has. */
static enum gcvet_status cancel_finalizer(void *context, gcvet_ref owner, gcvet_token token)
{
    struct adapter *gc = context;
    struct record *record = handle_record(gc, owner);
    if (!record || !record->finalizable || record->token.bits != token.bits ||
        option(gc, OPTION_EXACT))
        return GCVET_DECLINED;

    push_object(gc, owner);
    lua_getmetatable(gc->lua, -1);
    lua_pushnil(gc->lua);
    lua_setfield(gc->lua, -2, "__gc");
    lua_pop(gc->lua, 2);
    record->finalizable = false;
    record->cancelled = true;
    gc->finalizable_count--;
    return GCVET_OK;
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
    for (int key = KEY_TAIL; key <= KEY_ROOTS; key++) {
        lua_pushboolean(lua, false);
        lua_rawseti(lua, LUA_REGISTRYINDEX, key);
    }
    tail_create(gc);
    roots_create(gc);
    handles_create(gc);
    load_chunk(lua, "local table, key, value = ... table[key] = value", "=adapter");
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
    gc->lua = new_state(memory_hook, gc);
    if (gc->lua)
        lua_pushcfunction(gc->lua, furnish);
    if (!gc->lua || lua_pcall(gc->lua, 0, 0, 0) != LUA_OK) {
        abandon(gc);
        return NULL;
    }

    stir_strings(gc);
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
    if (gc->heap_bytes > 0)
        note_fault(gc, "Lua did not free all of its memory when it was closed");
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

#if LUA_VERSION_NUM >= 505
#define AND_EXTERNAL " external-strings"
#else
#define AND_EXTERNAL ""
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
                         "integers integers integers short-strings long-strings" AND_EXTERNAL,
                         "integers short-strings long-strings" AND_EXTERNAL, 0, 0},
    [OPTION_BALLAST] = {"ballast", "unused array cells in each table, so a step marks fewer tables",
                        "0", LUA_VERSION_NUM == 503 ? "0 160" : "0 0 0 0 0 0 0 4", NULL, 0, 4096},
    [OPTION_QUARANTINE] = {"quarantine", "bytes of freed memory that are kept from reuse", "256K",
                           "256K 256K 0", NULL, 0, 256 << 20},
    [OPTION_STARVE] = {"starve", "whether `fail` may deny Lua the memory to call a finalizer", "0",
                       "0 1", NULL, 0, 1},
    [OPTION_REFUSE_SHRINK] = {"refuse-shrink",
                              "whether `fail` may refuse to make a block smaller, from Lua 5.4 on",
                              "0", LUA_VERSION_NUM == 503 ? "0" : "0 1 1", NULL, 0, 1},
    [OPTION_SQUEEZE] = {"squeeze",
                        "whether a `fail` makes the rest of its operation collect at every request",
                        "0", "0 1", NULL, 0, 1},
    [OPTION_AIM] = {"aim", "which requests for memory `fail` counts", "all",
                    "all all all parts parts resizes shrinks shrinks", "all parts resizes shrinks",
                    0, 0},
    [OPTION_REHASH] = {"rehash",
                       "whether tables, and Lua's table of strings, keep growing and shrinking",
                       "0", "0 0 1", NULL, 0, 1},
    [OPTION_THREAD] = {"thread", "which Lua thread each operation runs on", "main", "main fresh",
                       "main fresh", 0, 0},
    [OPTION_INTERLUDE] = {"interlude",
                          "what the collector is given in the middle of a script or a load",
                          "allocate", "allocate allocate step step collect",
                          "allocate step collect", 0, 0},
    [OPTION_DEPTH] = {"depth", "how many calls deep the script of a store path runs", "0",
                      "0 1 2 3 4 5 6 7 9 12 17 30", NULL, 0, 1000},
    [OPTION_PIECE] = {"piece", "how many bytes of a chunk are read at a time", "32", "32 64 11 3",
                      NULL, 1, 4096},
    [OPTION_EXACT] = {"exact",
                      "with 0, garbage may be kept, which allows `cancel` and 5.3's open upvalues",
                      "1", LUA_VERSION_NUM == 503 ? "1 0" : "1 1 1 1 0", NULL, 0, 1},
#if LUA_VERSION_NUM >= 504
    [OPTION_FAVOUR] = {"favour", "which collections the generational mode makes more of", "neither",
                       "neither neither minor major", "neither minor major", 0, 0},
#endif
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
    [PATH_SHARED_VARIABLE] = "shared-variable",
    [PATH_RETURN] = "return",
    [PATH_DEEP_CALL] = "deep-call",
    [PATH_TAIL_CALL] = "tail-call",
    [PATH_VARARGS] = "varargs",
    [PATH_ERROR] = "error",
    [PATH_TO_BE_CLOSED] = "to-be-closed",
    [PATH_DYING_COROUTINE] = "dying-coroutine",
    [PATH_CLOSED_COROUTINE] = "closed-coroutine",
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
    .promises = GCVET_EXACT | GCVET_REPORTS_RECLAIMED | GCVET_ASKS_FOR_MEMORY |
                GCVET_FINALIZES_IN_REVERSE | GCVET_REENTRANT | GCVET_FINALIZERS_RAISE,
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
    .collect = collect_heap,
    .destroy = destroy,
    .abandon = abandon,
    .terms = state_terms,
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
    .step = step_collector,
    .allocate_immortal = allocate_immortal,
    .next = next_entry,
    .copy_entries = copy_entries,
    .retarget = put_entry,
    .cancel_finalizer = cancel_finalizer,
};
