/* Two calls of Lua's that return a status, made to raise an error when they fail. */
#include "adapter.h"

#include <string.h>

static const char *read_once(lua_State *lua, void *data, size_t *bytes)
{
    (void)lua;
    const char **rest = data;
    const char *source = *rest;
    *bytes = strlen(source);
    *rest += *bytes;
    return source;
}

void load_chunk(lua_State *lua, const char *source)
{
    if (lua_load(lua, read_once, &source, "=adapter", "t") != LUA_OK)
        lua_error(lua);
}

void reserve_stack(lua_State *lua, lua_State *thread, int count)
{
    if (!lua_checkstack(thread, count)) {
        lua_pushnil(lua);
        lua_error(lua);
    }
}
