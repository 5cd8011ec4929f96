/* The functions that the adapter's scripts get in place of Lua's standard library. */
#include "adapter.h"

/* open(parcel): what the parcel holds. Anything else is the message of an error, to pass on. */
static int open_parcel(lua_State *lua)
{
    struct adapter *gc = adapter_of(lua);
    lua_settop(lua, 1);
    if (!lua_istable(lua, 1))
        return lua_error(lua);
    if (!is_allocated(gc, lua_topointer(lua, 1))) {
        note_fault(gc, "Lua freed a table that a running function could still reach");
        lua_pushnil(lua);
        return lua_error(lua);
    }
    lua_rawgeti(lua, 1, 1);
    return 1;
}

/* protect(f [, handler]): the result of f, or the object of its error. */
static int protect(lua_State *lua)
{
    const int handler = lua_gettop(lua) > 1 ? 2 : 0;
    lua_pushvalue(lua, 1);
    (void)lua_pcall(lua, 0, 1, handler);
    return 1;
}

static int raise_argument(lua_State *lua)
{
    lua_settop(lua, 1);
    return lua_error(lua);
}

static int set_metatable(lua_State *lua)
{
    lua_setmetatable(lua, 1);
    return 1;
}

/* start(f): a coroutine that has yet to call f. */
static int start_coroutine(lua_State *lua)
{
    lua_State *coroutine = lua_newthread(lua);
    lua_insert(lua, 1);
    lua_xmove(lua, coroutine, 1);
    return 1;
}

/* resume(coroutine): what it yields, or the parcel that it dies with. It must not return. */
static int resume_coroutine(lua_State *lua)
{
    lua_State *coroutine = lua_tothread(lua, 1);
    const int status = resume_thread(coroutine, lua, 0);
    lua_xmove(coroutine, lua, 1);
    return status == LUA_YIELD || lua_istable(lua, -1) ? 1 : lua_error(lua);
}

int yield_argument(lua_State *lua)
{
    lua_settop(lua, 1);
    return lua_yield(lua, 1);
}

/* close(x): closes a coroutine, or any other value as a to-be-closed slot of a C function. */
static int close_argument(lua_State *lua)
{
    if (lua_isthread(lua, 1)) {
        close_thread(lua_tothread(lua, 1), lua);
        return 0;
    }
#if LUA_VERSION_NUM >= 504
    lua_toclose(lua, 1);
    lua_settop(lua, 0);
#endif
    return 0;
}

int push_toolkit(lua_State *lua)
{
    /* In the order of TOOLKIT. */
    static const lua_CFunction tools[] = {open_parcel,      interlude,      protect,
                                          raise_argument,   set_metatable,  start_coroutine,
                                          resume_coroutine, yield_argument, close_argument};
    const int count = sizeof tools / sizeof *tools;
    reserve_stack(lua, lua, count + LUA_MINSTACK / 2);
    for (int i = 0; i < count; i++)
        lua_pushcfunction(lua, tools[i]);
    return count;
}
