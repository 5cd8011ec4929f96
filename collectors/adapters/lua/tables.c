/* Changing a Lua table: removing entries, storing by each path, and making Lua rehash it. */
#include "adapter.h"

enum {
    STIRRED_CELLS = 8,
    /* Lua 5.5 reconsiders the array part only for a key that is a positive integer. */
    FIRST_FILLER_KEY = 1000,
    MAX_FILLER_KEYS = 64
};

/* ---- Removing ---- */

bool is_placeholder(lua_State *lua)
{
    return lua_isboolean(lua, -1) && lua_toboolean(lua, -1);
}

/* Some versions allocate to store nil under a key that is absent. */
void remove_key(lua_State *lua, int table)
{
    lua_pushvalue(lua, -1);
    const bool is_present = lua_rawget(lua, table) != LUA_TNIL;
    lua_pop(lua, is_present ? 1 : 2);
    if (is_present) {
        lua_pushnil(lua);
        lua_rawset(lua, table);
    }
}

void remove_entries(lua_State *lua, int table, entry_test *is_unwanted)
{
    for (lua_pushnil(lua); lua_next(lua, table); lua_pop(lua, 1)) {
        if (is_unwanted(lua)) {
            lua_pushvalue(lua, -2);
            remove_key(lua, table);
        }
    }
}

/* ---- Storing ---- */

/* Runs lua_rawset or lua_settable where it calls no function, so no finalizer can run. */
static void set_directly(struct adapter *gc, void (*set)(lua_State *, int), int table)
{
    const enum refusal refusal = gc->refusal;
    if (refusal != REFUSE_NONE)
        gc->refusal = REFUSE_ANY;
    set(gc->lua, table);
    gc->refusal = refusal;
}

static int forward_to_upvalue(lua_State *lua)
{
    set_directly(adapter_of(lua), lua_rawset, lua_upvalueindex(1));
    return 0;
}

/*
 * Unless `squeeze` is on, `fail` passes over what only prepares for a store or a rehash, and falls
 * on the thing itself. Returns the refusal to go back to.
 */
static enum refusal start_preparing(struct adapter *gc)
{
    const enum refusal refusal = gc->refusal;
    if (!option(gc, OPTION_SQUEEZE))
        gc->refusal = REFUSE_NONE;
    return refusal;
}

/* Replaces the value on top with an empty table that has it as `__newindex`. */
static void wrap_in_proxy(struct adapter *gc, bool weakly)
{
    lua_State *lua = gc->lua;
    const enum refusal refusal = start_preparing(gc);
    lua_newtable(lua);
    lua_createtable(lua, 0, 1);
    if (weakly) {
        lua_createtable(lua, 0, 1);
        lua_pushliteral(lua, "v");
        lua_setfield(lua, -2, "__mode");
        lua_setmetatable(lua, -2);
    }
    lua_rotate(lua, -3, -1);
    lua_setfield(lua, -2, "__newindex");
    lua_setmetatable(lua, -2);
    gc->refusal = refusal;
}

/* Lua may collect the table before or after the store, but not during it. */
void pass_through_weak_table(struct adapter *gc)
{
    lua_State *lua = gc->lua;
    const int value = lua_gettop(lua);
    lua_newtable(lua);
    wrap_in_proxy(gc, true);
    lua_pushinteger(lua, 1);
    lua_pushvalue(lua, value);
    set_directly(gc, lua_settable, -3);

    lua_getmetatable(lua, -1);
    if (lua_getfield(lua, -1, "__newindex") == LUA_TTABLE) {
        lua_rawgeti(lua, -1, 1);
        lua_replace(lua, value);
    }
    lua_settop(lua, value);
}

void store_in_table(struct adapter *gc, int table, enum path path)
{
    lua_State *lua = gc->lua;
    switch (path) {
    case PATH_CHECKED:
        set_directly(gc, lua_settable, table);
        break;
    case PATH_BYTECODE:
        lua_rawgeti(lua, LUA_REGISTRYINDEX, KEY_SETTER);
        lua_pushvalue(lua, table);
        lua_rotate(lua, -4, 2);
        lua_call(lua, 3, 0);
        break;
    case PATH_NEWINDEX_FUNCTION:
        lua_pushvalue(lua, table);
        lua_pushcclosure(lua, forward_to_upvalue, 1);
        wrap_in_proxy(gc, false);
        lua_insert(lua, -3);
        lua_settable(lua, -3);
        lua_pop(lua, 1);
        break;
    case PATH_NEWINDEX_TABLE:
        lua_pushvalue(lua, table);
        wrap_in_proxy(gc, false);
        lua_insert(lua, -3);
        set_directly(gc, lua_settable, -3);
        lua_pop(lua, 1);
        break;
    default:
        set_directly(gc, lua_rawset, table);
    }
}

/* ---- Rehashing the table at index 1 ---- */

/* Pops a key, and gives it a placeholder if it has no entry. */
static void hold_place(struct adapter *gc)
{
    lua_pushvalue(gc->lua, -1);
    if (lua_rawget(gc->lua, 1) != LUA_TNIL) {
        lua_pop(gc->lua, 2);
        return;
    }
    lua_pop(gc->lua, 1);
    lua_pushboolean(gc->lua, true);
    set_directly(gc, lua_rawset, 1);
}

/* Fills the array's first cells, then the hash part until Lua rehashes. */
static void fill_until_rehash(struct adapter *gc, int cell_count)
{
    for (int key = 1; key <= cell_count; key++) {
        lua_pushinteger(gc->lua, key);
        hold_place(gc);
    }
    const uint64_t request_count = gc->request_count;
    for (int i = 0; i < MAX_FILLER_KEYS && gc->request_count == request_count; i++) {
        lua_pushinteger(gc->lua, FIRST_FILLER_KEY + i);
        hold_place(gc);
    }
    remove_entries(gc->lua, 1, is_placeholder);
}

/* grow_and_shrink(table, may_use_last_cell) */
static int grow_and_shrink(lua_State *lua)
{
    struct adapter *gc = adapter_of(lua);
    const enum refusal refusal = start_preparing(gc);
    lua_pushinteger(lua, STIRRED_CELLS);
    lua_newtable(lua);
    fill_until_rehash(gc, STIRRED_CELLS);
    /* A value that only this cell holds, so that there is one to move or to clear. */
    if (lua_toboolean(lua, 2))
        set_directly(gc, lua_rawset, 1);
    gc->refusal = refusal;
    fill_until_rehash(gc, 1);
    return 0;
}

static void empty_last_cell(struct adapter *gc, int table)
{
    lua_State *lua = gc->lua;
    if (lua_rawgeti(lua, table, STIRRED_CELLS) != LUA_TNIL && !lua_isboolean(lua, -1) &&
        !is_allocated(gc, lua_topointer(lua, -1)))
        note_fault(gc, "Lua freed a value as it rehashed a table, and left it in the table");
    lua_pop(lua, 1);
    lua_pushinteger(lua, STIRRED_CELLS);
    remove_key(lua, table);
}

void stir_table(struct adapter *gc, int table)
{
    lua_State *lua = gc->lua;
    if (!option(gc, OPTION_REHASH) || !afford_stress(gc))
        return;
    const bool may_use_last_cell = lua_rawgeti(lua, table, STIRRED_CELLS) == LUA_TNIL;
    lua_pop(lua, 1);

    lua_pushcfunction(lua, grow_and_shrink);
    lua_pushvalue(lua, table);
    lua_pushboolean(lua, may_use_last_cell);
    const bool failed = lua_pcall(lua, 2, 0, 0) != LUA_OK;
    if (may_use_last_cell)
        empty_last_cell(gc, table);
    if (failed) {
        remove_entries(lua, table, is_placeholder);
        lua_error(lua);
    }
}
