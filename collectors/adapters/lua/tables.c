/* Storing into a Lua table, by each of the store paths. */
#include "adapter.h"

/* Runs lua_rawset or lua_settable where it calls no function, so no finalizer can run. */
static void set_directly(struct adapter *gc, void (*set)(lua_State *, int), int table)
{
    const enum refusal refusal = gc->refusal;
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
 * Replaces the value on top with an empty table that has it as `__newindex`. Without `squeeze`,
 * `fail` passes over this and falls on the store itself.
 */
static void wrap_in_proxy(struct adapter *gc, bool weakly)
{
    lua_State *lua = gc->lua;
    const enum refusal refusal = gc->refusal;
    if (!option(gc, OPTION_SQUEEZE))
        gc->refusal = REFUSE_NONE;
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
