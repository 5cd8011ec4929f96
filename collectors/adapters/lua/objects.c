/* The representations of an object: building one, and replacing its helpers. */
#include "adapter.h"

#include <stdio.h>
#include <string.h>

enum {
    MAX_USER_VALUES = LUA_VERSION_NUM == 503 ? 1 : 1024,
    MAX_C_UPVALUES = 255,
    MAX_VARARGS = 255,
    LONG_KEY_BYTES = 48
};

const char *const representation_names[] = {"array",
                                            "hash",
                                            "growing-table",
                                            "table-key",
                                            "user-values",
                                            "user-table",
                                            "c-closure",
                                            "lua-closure",
                                            "open-upvalues",
                                            "coroutine",
                                            "metatable",
                                            "userdata-metatable",
                                            "weak-key-metatable",
                                            "weak-value-metatable",
                                            "all-weak-metatable",
                                            "live-upvalues",
                                            "shared-upvalues",
                                            "suspended-call",
                                            "failed-call",
                                            "string-key",
                                            "long-string-key",
                                            "weak-string-key",
                                            "source-chunk",
                                            "binary-chunk",
                                            NULL};

static const struct layout layouts[] = {
    {SHELL_TABLE, LINK_SELF, PART_ARRAY, NULL},
    {SHELL_TABLE, LINK_SELF, PART_HASH, NULL},
    {SHELL_TABLE, LINK_SELF, PART_EITHER, NULL},
    {SHELL_TABLE, LINK_KEY, PART_ARRAY, NULL},
    {SHELL_USERDATA, LINK_SELF, PART_ARRAY, NULL},
    {SHELL_USERDATA, LINK_CELL, PART_HASH, NULL},
    {SHELL_C_CLOSURE, LINK_SELF, PART_ARRAY, NULL},
    {SHELL_LUA_CLOSURE, LINK_SELF, PART_ARRAY, NULL},
    {SHELL_OPEN_CLOSURE, LINK_SELF, PART_ARRAY, NULL},
    {SHELL_COROUTINE, LINK_SELF, PART_ARRAY, NULL},
    /* Cells in a metatable stay in its array, since the order of its hash part is random. */
    {SHELL_TABLE, LINK_METATABLE, PART_ARRAY, NULL},
    {SHELL_USERDATA, LINK_METATABLE, PART_ARRAY, NULL},
    {SHELL_TABLE, LINK_WEAK_METATABLE, PART_ARRAY, "k"},
    {SHELL_TABLE, LINK_WEAK_METATABLE, PART_ARRAY, "v"},
    {SHELL_TABLE, LINK_WEAK_METATABLE, PART_ARRAY, "kv"},
    {SHELL_HOST_CLOSURE, LINK_SELF, PART_ARRAY, NULL},
    {SHELL_FRAME_CLOSURE, LINK_SELF, PART_ARRAY, NULL},
    {SHELL_SUSPENDED_CALL, LINK_SELF, PART_ARRAY, NULL},
    {SHELL_FAILED_CALL, LINK_SELF, PART_ARRAY, NULL},
    /* For the same reason, a table has no more than one string as a key. */
    {SHELL_TABLE, LINK_SHORT_STRING, PART_ARRAY, NULL},
    {SHELL_TABLE, LINK_LONG_STRING, PART_ARRAY, NULL},
    {SHELL_TABLE, LINK_SHORT_STRING, PART_ARRAY, "k"},
    {SHELL_SOURCE_CLOSURE, LINK_SELF, PART_ARRAY, NULL},
    {SHELL_BINARY_CLOSURE, LINK_SELF, PART_ARRAY, NULL},
};

_Static_assert(sizeof layouts / sizeof *layouts + 1 ==
                   sizeof representation_names / sizeof *representation_names,
               "each representation has a name");

static const uint32_t max_cells[] = {
    [SHELL_TABLE] = UINT32_MAX,
    [SHELL_USERDATA] = MAX_USER_VALUES,
    [SHELL_C_CLOSURE] = MAX_C_UPVALUES,
    [SHELL_LUA_CLOSURE] = MAX_LUA_UPVALUES,
    [SHELL_OPEN_CLOSURE] = MAX_LUA_UPVALUES,
    [SHELL_HOST_CLOSURE] = MAX_LUA_UPVALUES,
    [SHELL_FRAME_CLOSURE] = MAX_LUA_UPVALUES,
    [SHELL_SOURCE_CLOSURE] = MAX_LUA_UPVALUES,
    [SHELL_BINARY_CLOSURE] = MAX_LUA_UPVALUES,
    [SHELL_COROUTINE] = MAX_STACK_CELLS,
    [SHELL_SUSPENDED_CALL] = MAX_VARARGS,
    [SHELL_FAILED_CALL] = MAX_VARARGS,
};

static const char *shell_mode(const struct record *record)
{
    switch (record->shape.kind) {
    case GCVET_PLAIN:
        return record->layout.link == LINK_WEAK_METATABLE ? NULL : record->layout.mode;
    case GCVET_WEAK_SHORT:
    case GCVET_TABLE_WEAK_VALUES:
        return "v";
    case GCVET_TABLE_WEAK_BOTH:
        return "kv";
    default:
        return "k";
    }
}

static void choose_layout(const struct adapter *gc, struct record *record)
{
    struct layout layout = layouts[record->shape.representation];
    if (layout.shell >= SHELL_OPEN_CLOSURE && layout.shell <= SHELL_FRAME_CLOSURE &&
        !offers_open_upvalues(gc))
        layout.shell = SHELL_LUA_CLOSURE;
    /* A weak container is a weak table, whose only strong reference is to its metatable. */
    if (record->shape.kind != GCVET_PLAIN && layout.link != LINK_WEAK_METATABLE)
        layout = (struct layout){SHELL_TABLE, LINK_METATABLE, PART_ARRAY, NULL};

    record->first_cell = record->shape.payload_bytes > 0 && layout.shell != SHELL_USERDATA;
    if (layout.link == LINK_SELF &&
        record->first_cell + record->shape.slot_count > max_cells[layout.shell])
        layout.link = LINK_CELL;
    record->layout = layout;
}

/* ---- Shells ---- */

static void push_table(struct adapter *gc, enum part part, uint32_t cell_count, int field_count)
{
    const int sized_count = part == PART_ARRAY || cell_count > MAX_LAZY_CELLS ? (int)cell_count : 0;
    const int ballast = (int)option(gc, OPTION_BALLAST);
    if (part == PART_HASH)
        lua_createtable(gc->lua, ballast, sized_count + field_count);
    else
        lua_createtable(gc->lua, sized_count + ballast, field_count);
}

static int do_nothing(lua_State *lua)
{
    (void)lua;
    return 0;
}

static void push_c_closure(lua_State *lua, int upvalue_count)
{
    reserve_stack(lua, lua, upvalue_count + LUA_MINSTACK);
    lua_settop(lua, lua_gettop(lua) + upvalue_count);
    lua_pushcclosure(lua, do_nothing, upvalue_count);
}

static void push_coroutine(lua_State *lua, int cell_count)
{
    lua_State *coroutine = lua_newthread(lua);
    reserve_stack(lua, coroutine, cell_count + 1);
    lua_settop(coroutine, cell_count);
}

static void push_shell(struct adapter *gc, struct record *record, uint32_t cell_count)
{
    lua_State *lua = gc->lua;
    const int count = (int)cell_count;
    /* A function with no upvalue would be no object, or not a new one. */
    const int upvalue_count = count > 0 ? count : 1;
    switch (record->layout.shell) {
    case SHELL_TABLE:
        push_table(gc, record->layout.part, cell_count, 0);
        return;
    case SHELL_USERDATA:
        record->payload = lua_newuserdatauv(lua, record->shape.payload_bytes, count);
        return;
    case SHELL_COROUTINE:
        push_coroutine(lua, count);
        return;
    case SHELL_C_CLOSURE:
        push_c_closure(lua, upvalue_count);
        return;
    case SHELL_SUSPENDED_CALL:
    case SHELL_FAILED_CALL:
        push_vararg_coroutine(gc, count, record->layout.shell == SHELL_FAILED_CALL);
        return;
    case SHELL_FRAME_CLOSURE:
        push_frame_closure(gc, record, upvalue_count);
        return;
    case SHELL_SOURCE_CLOSURE:
    case SHELL_BINARY_CLOSURE:
        push_loaded_closure(gc, record, upvalue_count,
                            record->layout.shell == SHELL_BINARY_CLOSURE);
        return;
    default:
        push_lua_closure(gc, record, upvalue_count);
    }
}

/* ---- Helpers ---- */

/* Pushes a table with room for `__mode` and `__gc`, and returns its index. May step. */
static int push_metatable(struct adapter *gc, uint32_t cell_count, const char *mode)
{
    push_table(gc, PART_ARRAY, cell_count, 2);
    if (mode) {
        lua_pushliteral(gc->lua, "__mode");
        lua_pushstring(gc->lua, mode);
        lua_rawset(gc->lua, -3);
    }
    return lua_gettop(gc->lua);
}

static void swap_ownership(struct adapter *gc, struct record *record, int old, int fresh,
                           enum role role)
{
    record_adopt(gc, record, lua_topointer(gc->lua, fresh), role);
    record_disown(gc, lua_topointer(gc->lua, old));
}

/* Gives the value at `target` the metatable at `fresh`. It cannot fail. */
static void install_metatable(struct adapter *gc, struct record *record, int target, int fresh)
{
    lua_State *lua = gc->lua;
    if (!lua_getmetatable(lua, target))
        lua_pushnil(lua);
    swap_ownership(gc, record, -1, fresh, ROLE_METATABLE);
    lua_pop(lua, 1);
    lua_pushvalue(lua, fresh);
    lua_setmetatable(lua, target);
}

/*
 * Call this after the last step, in which the object's finalizer may have run: a `__gc` that is
 * left over would register it again. Lua never frees the string "__gc", so nothing is allocated.
 */
static void set_gc_field(lua_State *lua, int metatable, bool finalizable)
{
    if (finalizable) {
        lua_pushcfunction(lua, finalize_object);
        lua_setfield(lua, metatable, "__gc");
    }
}

/* Pushes a holder with the cells of the old one, if there is one, and returns its index. */
static int push_fresh_holder(struct adapter *gc, const struct record *record, int old,
                             uint32_t slot_count)
{
    lua_State *lua = gc->lua;
    const uint32_t cell_count = record->first_cell + slot_count;
    if (record->layout.link == LINK_METATABLE)
        push_metatable(gc, cell_count, shell_mode(record));
    else if (record->layout.link == LINK_WEAK_METATABLE)
        push_metatable(gc, cell_count, record->layout.mode);
    else
        push_table(gc, record->layout.part, cell_count, 0);

    const int fresh = lua_gettop(lua);
    const uint32_t old_count =
        lua_isnil(lua, old) ? 0 : record->first_cell + record->shape.slot_count;
    for (uint32_t cell = 0; cell < cell_count && cell < old_count; cell++) {
        push_cell(lua, record, old, cell);
        set_cell(lua, record, fresh, cell);
    }
    return fresh;
}

static void swap_key(struct adapter *gc, int shell, int old, int fresh)
{
    lua_pushvalue(gc->lua, fresh);
    lua_pushboolean(gc->lua, true);
    store_in_table(gc, shell, PATH_RAW);
    if (!lua_isnil(gc->lua, old)) {
        lua_pushvalue(gc->lua, old);
        lua_pushnil(gc->lua);
        lua_rawset(gc->lua, shell);
    }
}

/* The new key may be one that the object had before, which Lua has yet to sweep. May step. */
static void swap_string_key(struct adapter *gc, struct record *record, int shell, int fresh)
{
    lua_State *lua = gc->lua;
    char spelling[LONG_KEY_BYTES + 2];
    snprintf(spelling, sizeof spelling, "%c%*s", record->has_other_key ? 'a' : 'b',
             record->layout.link == LINK_LONG_STRING ? LONG_KEY_BYTES : 0, stamp_of(record).text);
    const char *key = lua_pushlstring(lua, spelling, strlen(spelling));
    lua_pushvalue(lua, fresh);

    /* The old key goes first, so that the new one takes its node. Then nothing may fail. */
    const enum refusal refusal = gc->refusal;
    lua_pushnil(lua);
    if (lua_next(lua, shell)) {
        gc->refusal = REFUSE_NONE;
        record_disown(gc, lua_tostring(lua, -2));
        lua_pop(lua, 1);
        lua_pushnil(lua);
        lua_rawset(lua, shell);
    }
    lua_rawset(lua, shell);
    gc->refusal = refusal;
    record_adopt(gc, record, key, ROLE_KEY);
    record->has_other_key = !record->has_other_key;
}

void replace_holder(struct adapter *gc, struct record *record, int shell, uint32_t slot_count)
{
    lua_State *lua = gc->lua;
    const int old = push_holder(lua, record, shell);
    const int fresh = push_fresh_holder(gc, record, old, slot_count);
    switch (record->layout.link) {
    case LINK_CELL:
        lua_pushvalue(lua, fresh);
        set_cell(lua, record, shell, 0);
        swap_ownership(gc, record, old, fresh, ROLE_SLOT_TABLE);
        break;
    case LINK_KEY:
        swap_key(gc, shell, old, fresh);
        swap_ownership(gc, record, old, fresh, ROLE_SLOT_TABLE);
        break;
    case LINK_SHORT_STRING:
    case LINK_LONG_STRING:
        swap_string_key(gc, record, shell, fresh);
        swap_ownership(gc, record, old, fresh, ROLE_SLOT_TABLE);
        break;
    case LINK_METATABLE:
        set_gc_field(lua, fresh, record->finalizable);
        install_metatable(gc, record, shell, fresh);
        break;
    case LINK_WEAK_METATABLE:
        if (lua_getmetatable(lua, shell))
            install_metatable(gc, record, lua_gettop(lua), fresh);
        break;
    case LINK_SELF:
        break;
    }
    lua_settop(lua, old - 1);
}

void replace_metatable(struct adapter *gc, struct record *record, int shell, bool add_finalizer)
{
    lua_State *lua = gc->lua;
    const int holder = push_holder(lua, record, shell);
    const int fresh = record->layout.link == LINK_METATABLE
                          ? push_fresh_holder(gc, record, holder, record->shape.slot_count)
                          : push_metatable(gc, 0, shell_mode(record));
    set_gc_field(lua, fresh, add_finalizer || record->finalizable);
    if (record->layout.link == LINK_WEAK_METATABLE) {
        lua_pushvalue(lua, holder);
        lua_setmetatable(lua, fresh);
    }
    install_metatable(gc, record, shell, fresh);
    lua_settop(lua, holder - 1);
}

/* ---- Building ---- */

/* The payload is on Lua's heap, so that it counts towards the collector's pace. */
static void attach_payload(struct adapter *gc, struct record *record, int shell)
{
    const int holder = push_holder(gc->lua, record, shell);
    record->payload = lua_newuserdatauv(gc->lua, record->shape.payload_bytes, 0);
    record_adopt(gc, record, record->payload, ROLE_PAYLOAD);
    set_cell(gc->lua, record, holder, 0);
    lua_pop(gc->lua, 1);
}

void build_object(struct adapter *gc, struct record *record)
{
    choose_layout(gc, record);
    const enum link link = record->layout.link;
    const uint32_t slot_count = record->shape.slot_count;
    push_shell(gc, record, link == LINK_SELF ? record->first_cell + slot_count : link == LINK_CELL);
    const int shell = lua_gettop(gc->lua);
    record->address = lua_topointer(gc->lua, shell);
    record_adopt(gc, record, record->address, ROLE_SHELL);

    if (record->layout.mode)
        replace_metatable(gc, record, shell, false);
    if (link != LINK_SELF)
        replace_holder(gc, record, shell, slot_count);
    if (record->first_cell > 0)
        attach_payload(gc, record, shell);
}

/* Its address is that of its payload. Lua only compares a light C function that nothing calls. */
void build_light_object(struct adapter *gc, struct record *record)
{
    const enum shell asked = layouts[record->shape.representation].shell;
    struct block *block = arena_allocate(&gc->arena, (size_t)record->shape.payload_bytes + 1);
    if (!block) {
        gc->refused_count++;
        lua_pushnil(gc->lua);
        lua_error(gc->lua);
    }
    record->layout = (struct layout){SHELL_LIGHT, LINK_SELF, PART_ARRAY, NULL};
    record->address = record->payload = block_contents(block);
    record_adopt(gc, record, record->address, ROLE_SHELL);
    if (asked == SHELL_C_CLOSURE || is_lua_closure(asked))
        lua_pushcfunction(gc->lua, (lua_CFunction)(uintptr_t)record->payload);
    else
        lua_pushlightuserdata(gc->lua, record->payload);
}
