/* Raw access to the cells of every kind of holder. */
#include "adapter.h"

#if LUA_VERSION_NUM == 503
#define lua_getiuservalue(lua, index, n) lua_getuservalue(lua, index)
#define lua_setiuservalue(lua, index, n) lua_setuservalue(lua, index)
#endif

lua_Integer cell_key(const struct record *record, uint32_t cell)
{
    const lua_Integer key = (lua_Integer)cell + 1;
    return record->layout.part == PART_HASH ? -key : key;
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
        lua_pushvalue(lua_tothread(lua, holder), n);
        lua_xmove(lua_tothread(lua, holder), lua, 1);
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
        lua_xmove(lua, lua_tothread(lua, holder), 1);
        lua_replace(lua_tothread(lua, holder), n);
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
