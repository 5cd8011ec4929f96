/* One spelling for the calls that differ between Lua 5.3, 5.4 and 5.5. */
#ifndef LUA_ADAPTER_VERSIONS_H
#define LUA_ADAPTER_VERSIONS_H

/* Not lauxlib.h: its use of stdio keeps the liblua.a that Lua's makefile builds out of a plug-in.
 */
#include <lua.h>

#if LUA_VERSION_NUM < 503 || LUA_VERSION_NUM > 505
#error "this adapter needs Lua 5.3, 5.4 or 5.5"
#endif

#if LUA_VERSION_NUM == 503
#define lua_newuserdatauv(lua, bytes, n) lua_newuserdata(lua, bytes)
#define lua_getiuservalue(lua, index, n) lua_getuservalue(lua, index)
#define lua_setiuservalue(lua, index, n) lua_setuservalue(lua, index)
#endif

static inline lua_State *new_state(lua_Alloc allocator, void *context)
{
#if LUA_VERSION_NUM >= 505
    return lua_newstate(allocator, context, 0);
#else
    return lua_newstate(allocator, context);
#endif
}

/* Returns whether the step ended a cycle. */
static inline int basic_step(lua_State *lua)
{
#if LUA_VERSION_NUM >= 505
    return lua_gc(lua, LUA_GCSTEP, (size_t)0);
#else
    return lua_gc(lua, LUA_GCSTEP, 0);
#endif
}

static inline int resume_thread(lua_State *thread, lua_State *from, int argument_count)
{
#if LUA_VERSION_NUM == 503
    return lua_resume(thread, from, argument_count);
#else
    int result_count;
    return lua_resume(thread, from, argument_count, &result_count);
#endif
}

/* Lua 5.3 cannot close a coroutine, which is then left as it is. */
static inline int close_thread(lua_State *thread, lua_State *from)
{
    (void)thread;
    (void)from;
#if LUA_VERSION_NUM == 503
    return LUA_OK;
#elif LUA_VERSION_RELEASE_NUM >= 50406
    return lua_closethread(thread, from);
#elif LUA_VERSION_RELEASE_NUM == 50405
    return lua_resetthread(thread, from);
#else
    return lua_resetthread(thread);
#endif
}

#endif
