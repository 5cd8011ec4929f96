/* Raw access to the cells of every kind of holder. */
#include "adapter.h"

lua_Integer cell_key(const struct record *record, uint32_t cell)
{
    const lua_Integer key = (lua_Integer)cell + 1;
    return record->layout.part == PART_HASH ? -key : key;
}

/* The coroutine stopped in a C function, so the function with the varargs is at level 1. */
static bool find_varargs(const struct record *record, lua_State *coroutine, lua_Debug *frame)
{
    return record->layout.shell != SHELL_COROUTINE && lua_getstack(coroutine, 1, frame);
}

static void push_coroutine_cell(lua_State *lua, const struct record *record, int holder, int n)
{
    lua_State *coroutine = lua_tothread(lua, holder);
    lua_Debug frame;
    if (!find_varargs(record, coroutine, &frame))
        lua_pushvalue(coroutine, n);
    else if (!lua_getlocal(coroutine, &frame, -n))
        lua_pushlightuserdata(coroutine, NULL);
    lua_xmove(coroutine, lua, 1);
}

static void set_coroutine_cell(lua_State *lua, const struct record *record, int holder, int n)
{
    lua_State *coroutine = lua_tothread(lua, holder);
    lua_Debug frame;
    lua_xmove(lua, coroutine, 1);
    if (!find_varargs(record, coroutine, &frame))
        lua_replace(coroutine, n);
    else if (!lua_setlocal(coroutine, &frame, -n))
        lua_pop(coroutine, 1);
}

void push_cell(lua_State *lua, const struct record *record, int holder, uint32_t cell)
{
    const int n = (int)cell + 1;
    switch (lua_type(lua, holder)) {
    case LUA_TTABLE:
        lua_rawgeti(lua, holder, cell_key(record, cell));
        break;
    case LUA_TUSERDATA:
        lua_getiuservalue(lua, holder, n);
        break;
    case LUA_TFUNCTION:
        lua_getupvalue(lua, holder, n);
        break;
    case LUA_TTHREAD:
        push_coroutine_cell(lua, record, holder, n);
        break;
    default: /* Lua has lost the link to the holder */
        lua_pushlightuserdata(lua, NULL);
    }
}

void set_cell(lua_State *lua, const struct record *record, int holder, uint32_t cell)
{
    const int n = (int)cell + 1;
    switch (lua_type(lua, holder)) {
    case LUA_TTABLE:
        lua_pushinteger(lua, cell_key(record, cell));
        lua_insert(lua, -2);
        store_in_table(adapter_of(lua), holder, PATH_RAW);
        break;
    case LUA_TUSERDATA:
        lua_setiuservalue(lua, holder, n);
        break;
    case LUA_TFUNCTION:
        lua_setupvalue(lua, holder, n);
        break;
    case LUA_TTHREAD:
        set_coroutine_cell(lua, record, holder, n);
        break;
    default:
        lua_pop(lua, 1);
    }
}

static void push_metatable(lua_State *lua, int index)
{
    if (!lua_getmetatable(lua, index))
        lua_pushnil(lua);
}

int push_holder(lua_State *lua, const struct record *record, int shell)
{
    switch (record->layout.link) {
    case LINK_SELF:
        lua_pushvalue(lua, shell);
        break;
    case LINK_CELL:
        push_cell(lua, record, shell, 0);
        break;
    case LINK_KEY:
        lua_pushnil(lua);
        if (lua_next(lua, shell))
            lua_pop(lua, 1);
        else
            lua_pushnil(lua);
        break;
    case LINK_SHORT_STRING:
    case LINK_LONG_STRING:
        lua_pushnil(lua);
        if (lua_next(lua, shell))
            lua_remove(lua, -2);
        else
            lua_pushnil(lua);
        break;
    case LINK_METATABLE:
        push_metatable(lua, shell);
        break;
    case LINK_WEAK_METATABLE:
        push_metatable(lua, shell);
        push_metatable(lua, -1);
        lua_remove(lua, -2);
        break;
    }
    return lua_gettop(lua);
}
