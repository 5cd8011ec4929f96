/* The representations of an object: building one, and replacing its helpers. */
#include "adapter.h"

#if LUA_VERSION_NUM == 503
#define lua_newuserdatauv(lua, bytes, n) lua_newuserdata(lua, bytes)
#endif

enum {
    MAX_USER_VALUES = LUA_VERSION_NUM == 503 ? 1 : 1024,
    MAX_C_UPVALUES = 255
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
                                            NULL};

/* Lua 5.3 may keep the value of a dead closure's open upvalue through a full collection. */
#define OPEN(shell) (LUA_VERSION_NUM == 503 ? SHELL_LUA_CLOSURE : (shell))

static const struct layout layouts[] = {
    {SHELL_TABLE, LINK_SELF, PART_ARRAY, NULL},
    {SHELL_TABLE, LINK_SELF, PART_HASH, NULL},
    {SHELL_TABLE, LINK_SELF, PART_EITHER, NULL},
    {SHELL_TABLE, LINK_KEY, PART_ARRAY, NULL},
    {SHELL_USERDATA, LINK_SELF, PART_ARRAY, NULL},
    {SHELL_USERDATA, LINK_CELL, PART_HASH, NULL},
    {SHELL_C_CLOSURE, LINK_SELF, PART_ARRAY, NULL},
    {SHELL_LUA_CLOSURE, LINK_SELF, PART_ARRAY, NULL},
    {OPEN(SHELL_OPEN_CLOSURE), LINK_SELF, PART_ARRAY, NULL},
    {SHELL_COROUTINE, LINK_SELF, PART_ARRAY, NULL},
    /* Cells in a metatable stay in its array, since the order of its hash part is random. */
    {SHELL_TABLE, LINK_METATABLE, PART_ARRAY, NULL},
    {SHELL_USERDATA, LINK_METATABLE, PART_ARRAY, NULL},
    {SHELL_TABLE, LINK_WEAK_METATABLE, PART_ARRAY, "k"},
    {SHELL_TABLE, LINK_WEAK_METATABLE, PART_ARRAY, "v"},
    {SHELL_TABLE, LINK_WEAK_METATABLE, PART_ARRAY, "kv"},
    {OPEN(SHELL_HOST_CLOSURE), LINK_SELF, PART_ARRAY, NULL},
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
    [SHELL_COROUTINE] = MAX_STACK_CELLS,
};

static const char *weak_mode(enum gcvet_kind kind)
{
    switch (kind) {
    case GCVET_PLAIN:
        return NULL;
    case GCVET_WEAK_SHORT:
    case GCVET_TABLE_WEAK_VALUES:
        return "v";
    case GCVET_TABLE_WEAK_BOTH:
        return "kv";
    default:
        return "k";
    }
}

static void choose_layout(struct record *record)
{
    struct layout layout = layouts[record->shape.representation];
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
        push_metatable(gc, cell_count, weak_mode(record->shape.kind));
    else if (record->layout.link == LINK_WEAK_METATABLE)
        push_metatable(gc, cell_count, record->layout.metatable_mode);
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
                          : push_metatable(gc, 0, weak_mode(record->shape.kind));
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
    choose_layout(record);
    const enum link link = record->layout.link;
    const uint32_t slot_count = record->shape.slot_count;
    push_shell(gc, record, link == LINK_SELF ? record->first_cell + slot_count : link == LINK_CELL);
    const int shell = lua_gettop(gc->lua);
    record->address = lua_topointer(gc->lua, shell);
    record_adopt(gc, record, record->address, ROLE_SHELL);

    if (link == LINK_WEAK_METATABLE)
        replace_metatable(gc, record, shell, false);
    if (link != LINK_SELF)
        replace_holder(gc, record, shell, slot_count);
    if (record->first_cell > 0)
        attach_payload(gc, record, shell);
}
