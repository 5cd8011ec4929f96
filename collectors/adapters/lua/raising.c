/* Calls of Lua's that return a status, made to raise an error when they fail. */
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

void load_chunk(lua_State *lua, const char *source, const char *name)
{
    if (lua_load(lua, read_once, &source, name, "t") != LUA_OK)
        lua_error(lua);
}

bool is_kept(const struct adapter *gc, struct chunk_key key)
{
    return gc->kept.family == key.family && gc->kept.number == key.number;
}

void push_kept_chunk(struct adapter *gc, struct chunk_key key, const char *source)
{
    if (is_kept(gc, key)) {
        lua_rawgeti(gc->lua, LUA_REGISTRYINDEX, KEY_CHUNK);
        return;
    }
    load_chunk(gc->lua, source, "=adapter");
    lua_pushvalue(gc->lua, -1);
    lua_rawseti(gc->lua, LUA_REGISTRYINDEX, KEY_CHUNK);
    gc->kept = key;
}

void reserve_stack(lua_State *lua, lua_State *thread, int count)
{
    if (!lua_checkstack(thread, count)) {
        lua_pushnil(lua);
        lua_error(lua);
    }
}
